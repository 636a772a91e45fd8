/* The vote among hosts that start together, before any has been synchronized. It keeps one broken
 * oscillator from setting the common rate, and one clock far in the future from setting the date.
 * Each host counts the hosts that it hears, and tells each of them the result in its entry. */
#ifndef CHRONOSYNC_CORE_GROUP_FOUNDERS_H
#define CHRONOSYNC_CORE_GROUP_FOUNDERS_H

#include "core/group/roster.h"

/* Seconds further apart than this are not averaged while a majority can tell which is right. */
#define FOUNDERS_RATE_APART 3e-4
#define FOUNDERS_DATE_APART_S (366 * 86400.0)

/* Sets each neighbour's `ballot`. `own` is our last sample. */
void founders_vote(struct roster *roster, const struct neighbor *neighbors,
                   const struct sample *own, struct instant now);

/* The flags of our entry that tell that ballot. */
uint8_t founders_flags(const struct ballot *ballot);

#endif
