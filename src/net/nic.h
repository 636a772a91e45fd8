/* A NIC's hardware timestamping, which all programs on the host share. */
#ifndef CHRONOSYNC_NET_NIC_H
#define CHRONOSYNC_NET_NIC_H

#include "common/error.h"
#include "net/nic_access.h"

/* What is known of one NIC's configuration. Starts zeroed. */
struct nic_config {
    bool unreadable; /* the driver has no getter, and may log each try */
    int transmit;    /* HWTSTAMP_TX_*, as last read or set */
    int filter;      /* HWTSTAMP_FILTER_* */
};

/* The number of the interface's PHC, or -1. `stamps` says whether it has timestamps both ways. */
int nic_clock(const char *name, bool *stamps);

/* Whether its driver is known to take the link down to change the configuration. */
bool nic_resets_link(const char *name);

/* Brings `config` up to date, if the driver tells. */
void nic_read(const char *name, struct nic_config *config);

enum nic_use nic_config_use(const struct nic_config *config);

/* Turns on as much as the NIC can do, and narrows nothing that `config` shows. With `only_all`, it
 * tries no filter but the widest. */
bool nic_enable(const char *name, struct nic_config *config, bool only_all, struct error *error);

#endif
