/* When the error bound is renewed, and when it is dropped: after a jump, or a pause. */
#ifndef CHRONOSYNC_CORE_GROUP_BOUNDING_H
#define CHRONOSYNC_CORE_GROUP_BOUNDING_H

#include "core/group/survey.h"

/* Before each sample. */
void bounding_review(struct group *group, const struct surroundings *around,
                     const struct survey *survey);

/* Renews the bound from the neighbour's last message, if it is our parent in the census. */
void bounding_hear(struct group *group, const struct surroundings *around,
                   const struct neighbor *neighbor);

/* Our clocks have stood still for about `lost_s`. We give up waiting when ϑ reads `until`. */
void bounding_pause(struct group *group, const struct surroundings *around, double lost_s,
                    struct instant until);

/* That instant, for a pause that is found now. */
struct instant bounding_pause_end(const struct group *group, const struct surroundings *around);

/* Before each sample, and before the survey. */
void bounding_review_pause(struct group *group, const struct surroundings *around,
                           struct instant now);

#endif
