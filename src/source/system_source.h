/* Gives the node outside time, from a clock that something else keeps. That clock is only read. */
#ifndef CHRONOSYNC_SOURCE_SYSTEM_SOURCE_H
#define CHRONOSYNC_SOURCE_SYSTEM_SOURCE_H

#include "clock/hardware.h"
#include "common/log.h"
#include "config/config.h"
#include "control/snapshot.h"

#include <sys/timex.h>

struct anchor;

/* `config` must name an anchor, and outlive it. A PHC that is missing is waited for. Returns NULL
 * on failure. */
struct anchor *anchor_create(const struct log *log, struct hardware_clock *clock,
                             const struct config *config, struct error *error);

/* Accepts NULL. */
void anchor_destroy(struct anchor *anchor);

/* Call it just before node_tick, with the same `now`. */
void anchor_tell(struct anchor *anchor, struct node *node, struct instant now);

void anchor_describe(const struct anchor *anchor, struct snapshot *snapshot);

/* Whether the system clock counts, given adjtimex's result and what it filled in. */
bool anchor_judge_system(int state, const struct timex *kernel, struct error *reason);

#endif
