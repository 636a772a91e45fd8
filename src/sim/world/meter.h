/* Watches the simulated hosts from outside, where true time is known. */
#ifndef CHRONOSYNC_SIM_WORLD_METER_H
#define CHRONOSYNC_SIM_WORLD_METER_H

#include "sim/world/world.h"

struct meter;

struct meter *meter_create(const struct scenario *scenario, FILE *trace);
void meter_sample(struct meter *meter, const struct world *world);

/* For how long, since the last event, all hosts have been synchronized in one ensemble, with their
 * clocks on its time. */
double meter_calm_s(const struct meter *meter);
json_t *meter_summary(const struct meter *meter, const struct world *world);
void meter_destroy(struct meter *meter);

#endif
