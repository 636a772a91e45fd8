/* How far each neighbour's clock is from ours as users see them, whether or not an edge is in use.
 * A gap that lasts is a problem, and one that the two error bounds cannot cover ends the claim of
 * one side to be synchronized. */
#ifndef CHRONOSYNC_CORE_GROUP_GAP_H
#define CHRONOSYNC_CORE_GROUP_GAP_H

#include "core/group/group.h"

/* A neighbour less this host. */
struct gap {
    double phase_s; /* of ϑ */
    double time_s;  /* of the times shown */
    double clock_s; /* of the steered clocks */
    double doubt_s; /* what the path may add to that, less what noise may hide */
    double remaining_s;
};

struct gap gap_to(const struct surroundings *around, const struct neighbor *neighbor);

/* Notes, before each sample, which gaps last. */
void gap_review(struct group *group, const struct surroundings *around);

/* A synchronized neighbour that has precedence and that our bound cannot reach, or NULL. */
const struct neighbor *gap_contradiction(const struct group *group,
                                         const struct surroundings *around);

/* For a host that has entered another ensemble. */
void gap_forget_contradiction(struct group *group, const struct surroundings *around);

/* Whether any host of our ensemble has such a neighbour, or just had. */
bool gap_doubts_time(const struct group *group, const struct surroundings *around);

#endif
