/* Recent readings of the hardware clock θ, each paired with another clock's at the same instant.
 * They turn that clock's timestamps into θ, even while it is slewed or stepped. No I/O. */
#ifndef CHRONOSYNC_CLOCK_PAIRING_H
#define CHRONOSYNC_CLOCK_PAIRING_H

#include "core/instant.h"

#include <stdbool.h>

#define PAIRING_READINGS 64

struct clock_pair {
    struct instant hardware;
    struct instant other;
};

/* It starts zeroed. */
struct pairing {
    struct clock_pair readings[PAIRING_READINGS]; /* a ring */
    uint64_t count;
};

/* Add a reading after taking in timestamps, and on both sides of each adjustment of the clock. */
void pairing_add(struct pairing *pairing, struct clock_pair reading);

/* Returns false if `stamp` is not between two readings that are still kept. Where a backward step
 * made the clock show `stamp` twice, the later instant is given. */
bool pairing_convert(const struct pairing *pairing, struct instant stamp, struct instant *hardware);

/* Whether the other clock has been stepped since that θ, as far as the readings reach back. */
bool pairing_stepped(const struct pairing *pairing, struct instant since);

#endif
