/* Runs the daemon's core on simulated clocks and a simulated network. */
#ifndef CHRONOSYNC_SIM_WORLD_SIMULATION_H
#define CHRONOSYNC_SIM_WORLD_SIMULATION_H

#include "sim/run.h"

/* Returns the summary, or NULL without memory. */
json_t *simulation_run(const struct scenario *scenario, const struct run_output *output);

#endif
