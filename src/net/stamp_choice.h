/* Gives each datagram the timestamp of its path's kind, or none, and notes what the paths get. */
#ifndef CHRONOSYNC_NET_STAMP_CHOICE_H
#define CHRONOSYNC_NET_STAMP_CHOICE_H

#include "net/transport.h"

/* One path as a datagram meets it. */
struct stamped_path {
    const struct nic_access *nics; /* NULL: software timestamps only */
    struct stamp_kind *kind;
    struct stamping *shown; /* what status says of it */
};

/* Whether to ask the NIC to stamp the datagram that is about to be sent. */
bool stamp_choice_request(const struct stamped_path *path, unsigned interface, bool in_ptp);

/* Whether this timestamp of a departure is to be used. */
bool stamp_choice_departure(const struct stamped_path *path, uint32_t sequence,
                            enum stamp_source source);

/* Sets `received`, and `untimed` if the path's kind of timestamp is missing. */
void stamp_choice_arrival(const struct stamped_path *path, const struct arrival_stamps *stamps,
                          struct arrival *arrival);

#endif
