/* What a scenario's timed events do. */
#ifndef CHRONOSYNC_SIM_WORLD_EVENTS_H
#define CHRONOSYNC_SIM_WORLD_EVENTS_H

#include "sim/world/world.h"

/* Starts an event, or ends one that has a duration. */
void event_apply(struct world *world, const struct event_plan *event, bool starting);

#endif
