/* The datagrams between us and one neighbour, by multicast or by unicast. A datagram's departure
 * is told in later ones and its arrival in the reply; this pairs them up. */
#ifndef CHRONOSYNC_CORE_MEASURE_PATH_H
#define CHRONOSYNC_CORE_MEASURE_PATH_H

#include "core/address.h"
#include "core/measure/link_filter.h"

#define STAMP_LOG_SIZE 8
#define PATH_CROSSINGS_MAX (MESSAGE_STAMPS + 1)

/* The last few stamps. All zero is an empty log. */
struct stamp_log {
    struct stamp stamps[STAMP_LOG_SIZE];
    unsigned newest;
};

struct path {
    struct link_filter filter;
    struct stamp heard;        /* the last datagram, timed or not */
    struct stamp_log arrivals; /* the timed ones */
    uint32_t last_inbound;     /* the newest datagram of each direction that has been paired up */
    uint32_t last_outbound;
};

/* One datagram with both of its stamps. */
struct crossing {
    enum direction direction;
    struct instant sent;
    struct instant received;
};

/* Adds a stamp, or improves one that is there. */
void stamp_log_put(struct stamp_log *log, struct stamp stamp);

/* The newest stamps from before `sequence`, for a message's `departures`. */
void stamp_log_before(const struct stamp_log *log, uint32_t sequence,
                      struct stamp stamps[MESSAGE_STAMPS]);

const struct stamp *path_last_arrival(const struct path *path);

/* The last arrival that the neighbour may measure with. */
const struct stamp *path_receipt(const struct path *path);

/* Notes a message's arrival, and returns the datagrams that it completes. `receipt` is its
 * entry's, or NULL, and `departures` our own log for this path. */
unsigned path_receive(struct path *path, const struct message *message,
                      const struct arrival *arrival, const struct stamp *receipt,
                      const struct stamp_log *departures,
                      struct crossing crossings[PATH_CROSSINGS_MAX]);

#endif
