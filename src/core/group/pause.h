/* Finds out that this host's clocks stood still, as in a virtual machine that was paused or put
 * back to a snapshot. No datagram arrives before it is sent. So when a neighbour's hardware clock
 * has leapt ahead of ours, the time that ours has lost is at least that leap. */
#ifndef CHRONOSYNC_CORE_GROUP_PAUSE_H
#define CHRONOSYNC_CORE_GROUP_PAUSE_H

#include "core/neighbor.h"

/* A shorter leap may come from the neighbour's oscillator, and is left to the link filter. */
#define PAUSE_MIN_S 0.02

/* The first datagram of a host that has no record yet. Call it before the roster admits that. */
double pause_shown_by_stranger(const struct neighbor *neighbors, const struct sample *sample,
                               const struct address *source, struct instant now);

/* A datagram of a host whose link has yet to be measured, or was silent. Our ϑ is `software`, and
 * the reference time of our `ensemble`, which was `founded` then, is at most `radius_s` later. */
double pause_shown_by_member(const struct sample *sample, uint64_t ensemble, struct instant founded,
                             struct instant software, double radius_s);

/* Any datagram of a neighbour that has a last view. Returns the time that it shows us to have lost,
 * or 0. The view must then be moved on by `leapt_s`. */
double pause_shown_by(const struct neighbor *neighbor, const struct sample *sample,
                      struct instant now, double *leapt_s);

/* Whether the sender stood still with us, and knows it. Call it once the view has been moved on. */
bool pause_shared(const struct neighbor *neighbor, const struct sample *sample, struct instant now);

/* Whether a pause of the sender explains that another clock is `lead_s` ahead of its own. */
bool pause_explains(const struct sample *sample, double lead_s);

#endif
