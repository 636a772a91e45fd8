/* Holds the hosts' clocks, and their bounds on outside time, against UTC. */
#ifndef CHRONOSYNC_SIM_WORLD_UTC_METER_H
#define CHRONOSYNC_SIM_WORLD_UTC_METER_H

#include "sim/world/reading.h"
#include "sim/world/world.h"

/* Starts zeroed. */
struct utc_meter {
    double squares;
    double samples;
    double error_max_s;
    double bound_max_s;
    uint64_t bounded;
    uint64_t violations;
    double first_violation_s;
    double tai_error_max_s;
    double near_since_s; /* 0: some clock is far from UTC */
};

/* `readings` has one for each host, all of this instant. */
void utc_meter_sample(struct utc_meter *meter, const struct world *world,
                      const struct reading *readings);

/* Adds its key to the summary if the scenario has servers, anchors or a leap, and returns that. */
json_t *utc_meter_describe(const struct utc_meter *meter, const struct world *world,
                           json_t *summary);

#endif
