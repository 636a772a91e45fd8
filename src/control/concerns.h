/* Puts the protocol's concerns into a user's words. No I/O. */
#ifndef CHRONOSYNC_CONTROL_CONCERNS_H
#define CHRONOSYNC_CONTROL_CONCERNS_H

#include "common/problems.h"
#include "control/snapshot.h"

/* With `explained`, the list already has a fault in the network, and merely that the host has no
 * link to use is left unsaid. */
void concerns_describe(struct problems *problems, const struct snapshot *snapshot, bool explained);

#endif
