/* Whether a socket is busy enough to be read in rounds. Waking costs more than handling a datagram,
 * and one that has the kernel's timestamp loses nothing by waiting. No I/O. */
#ifndef CHRONOSYNC_NET_TRAFFIC_H
#define CHRONOSYNC_NET_TRAFFIC_H

#include "core/instant.h"

#include <stdbool.h>
#include <stddef.h>

#define TRAFFIC_ROUND_S 0.015

/* All zero at first. */
struct traffic {
    struct instant since;
    size_t count;
    bool urgent;
    bool in_rounds;
};

/* Notes one read of `count` datagrams. It is `urgent` if more are waiting, or if one had no
 * timestamp. Returns whether the next read may wait for TRAFFIC_ROUND_S. */
bool traffic_note(struct traffic *traffic, struct instant now, size_t count, bool urgent);

#endif
