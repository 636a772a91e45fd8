/* When two groups are too far apart to be averaged, which one moves. */
#ifndef CHRONOSYNC_CORE_GROUP_PRECEDENCE_H
#define CHRONOSYNC_CORE_GROUP_PRECEDENCE_H

#include "core/message.h"

struct precedence {
    int winner;   /* +1: the first group; -1: the second */
    bool settled; /* else they are still counting, or are one ensemble, and nobody moves yet */
    const char *reason; /* as the loser would put it, completing "because ..." */
};

/* `phase_s` is how far the second host's ϑ is ahead of the first's. Swapping the hosts gives
 * the opposite winner. */
struct precedence precedence_between(const struct sample *first, const struct sample *second,
                                     double phase_s);

#endif
