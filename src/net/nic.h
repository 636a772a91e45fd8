/* A NIC's hardware timestamping, which all programs on the host share. */
#ifndef CHRONOSYNC_NET_NIC_H
#define CHRONOSYNC_NET_NIC_H

#include "common/error.h"

struct nic_stamping {
    bool transmit;
    bool receive; /* of every packet, not only PTP's */
};

/* Which of our packets the interface could stamp. `phc_index` gets the clock's number, or -1. */
struct nic_stamping nic_abilities(const char *name, int *phc_index);

/* What is turned on now. A driver that does not tell is taken to do what is `assumed`. */
struct nic_stamping nic_current(const char *name, struct nic_stamping assumed);

/* Turns on what is `wanted`, and turns nothing off. */
bool nic_enable(const char *name, struct nic_stamping wanted, struct error *error);

#endif
