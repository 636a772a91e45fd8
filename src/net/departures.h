/* The datagrams of one socket that still await a transmit timestamp. The kernel numbers them from
 * 0 (SOF_TIMESTAMPING_OPT_ID), and this counts along. No I/O. */
#ifndef CHRONOSYNC_NET_DEPARTURES_H
#define CHRONOSYNC_NET_DEPARTURES_H

#include "core/node.h"

/* A power of two that holds the routes of any one tick. */
#define DEPARTURES_MAX 128

struct departure {
    struct route route;
    struct instant handed_over; /* θ just before sending */
    uint32_t id;
    bool waiting; /* for the kernel's timestamp */
    unsigned nic; /* the interface whose timestamp is awaited, or 0 */
};

/* Starts zeroed. */
struct departures {
    uint32_t next_id; /* zero it whenever the kernel starts to count anew */
    uint64_t added;
    struct departure ring[DEPARTURES_MAX];
};

enum departure_match {
    DEPARTURE_MATCHED,
    DEPARTURE_IGNORED,   /* a second timestamp for the datagram, or one for an older datagram */
    DEPARTURE_MISCOUNTED /* no datagram has that number yet */
};

void departures_add(struct departures *departures, const struct route *route,
                    struct instant handed_over, unsigned nic);

/* The newest datagram that the kernel calls `id` and whose NIC has not stamped it yet, or NULL. */
struct departure *departures_awaiting_nic(struct departures *departures, uint32_t id);

/* Finds the route of the datagram that the kernel calls `id` and says left at `sent`. */
enum departure_match departures_match(struct departures *departures, uint32_t id,
                                      struct instant sent, struct route *route);

#endif
