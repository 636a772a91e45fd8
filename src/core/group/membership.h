/* This host's role in its group, and the state that results. */
#ifndef CHRONOSYNC_CORE_GROUP_MEMBERSHIP_H
#define CHRONOSYNC_CORE_GROUP_MEMBERSHIP_H

#include "core/group/group.h"

/* Decides, before each sample, whom this host goes with and in what role. */
void membership_review(struct group *group, const struct surroundings *around, struct instant now);

#endif
