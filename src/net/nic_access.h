/* What the sockets and the transports need to know of the NICs' timestamps. */
#ifndef CHRONOSYNC_NET_NIC_ACCESS_H
#define CHRONOSYNC_NET_NIC_ACCESS_H

#include "core/instant.h"

#include <limits.h>
#include <stdbool.h>

#define NIC_ANY UINT_MAX

/* Which of our datagrams a NIC may be asked to stamp, fewest first. */
enum nic_use {
    NIC_UNUSED,
    NIC_PTP_ONLY,
    NIC_ALL,
};

/* Each `interface` is an index. */
struct nic_access {
    void *context;

    /* NIC_ANY gives the most that any has. */
    enum nic_use (*use)(void *context, unsigned interface);

    /* A transmit timestamp was asked for, or else has come. */
    void (*note_transmit)(void *context, unsigned interface, bool came);

    /* Turns a NIC's timestamp into θ, if it can. */
    bool (*convert)(void *context, unsigned interface, struct instant stamp, struct instant *at);

    bool required; /* no other kind of timestamp is to be used */
};

/* `nics` is NULL where the NICs are left alone. */
static inline enum nic_use nic_access_use(const struct nic_access *nics, unsigned interface)
{
    return nics ? nics->use(nics->context, interface) : NIC_UNUSED;
}

#endif
