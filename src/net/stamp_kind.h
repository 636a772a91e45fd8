/* Whether one path uses the NIC's timestamps or software ones. A software timestamp is off by
 * microseconds, which cancel out only if both directions have one. So a path uses the NIC for both
 * or for neither, and a datagram that lacks the path's kind is not measured. No I/O. */
#ifndef CHRONOSYNC_NET_STAMP_KIND_H
#define CHRONOSYNC_NET_STAMP_KIND_H

#include <stdbool.h>

/* How well the NIC stamps one direction. */
struct stamp_supply {
    int score;
    bool steady;
};

/* Starts zeroed, with software timestamps. */
struct stamp_kind {
    struct stamp_supply transmit;
    struct stamp_supply receive;
};

/* A datagram was sent or has arrived. */
void stamp_supply_expect(struct stamp_supply *supply);

/* The NIC has stamped it. */
void stamp_supply_deliver(struct stamp_supply *supply);

bool stamp_kind_is_hardware(const struct stamp_kind *kind);

/* Takes the path to be of that kind until it shows otherwise. */
void stamp_kind_presume(struct stamp_kind *kind, bool hardware);

#endif
