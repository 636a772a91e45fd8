/* Whether each neighbour is used, and if not, why. */
#ifndef CHRONOSYNC_CORE_GROUP_VERDICT_H
#define CHRONOSYNC_CORE_GROUP_VERDICT_H

#include "core/group/group.h"

/* How long a link may take to be measured. */
#define MEASURING_SAMPLES 32

enum neighbor_verdict verdict_on(const struct group *group, const struct surroundings *around,
                                 const struct neighbor *neighbor, struct instant now);

/* Raises an event for each neighbour whose verdict has changed. Call it after each sample. */
void verdict_review(struct group *group, const struct surroundings *around, struct instant now);

#endif
