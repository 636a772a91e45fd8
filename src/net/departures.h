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
    bool waiting;
    bool waiting_for_nic;
    unsigned interface; /* 0: the routing table chose */
};

/* Zero it whenever the kernel starts to count anew. */
struct departures {
    uint32_t next_id;
    struct departure ring[DEPARTURES_MAX];
};

enum departure_match {
    DEPARTURE_MATCHED,
    DEPARTURE_IGNORED,   /* a second timestamp for the datagram, or one for an older datagram */
    DEPARTURE_MISCOUNTED /* no datagram has that number yet */
};

void departures_add(struct departures *departures, const struct route *route,
                    struct instant handed_over);

/* The datagram that the kernel calls `id`, or NULL if it is not kept. */
struct departure *departures_find(struct departures *departures, uint32_t id);

/* Finds the route of the datagram that the kernel calls `id` and says left at `sent`. */
enum departure_match departures_match(struct departures *departures, uint32_t id,
                                      struct instant sent, struct route *route);

#endif
