/* The paper's hybrid system: the daemon's law module, handed true time. */
#ifndef CHRONOSYNC_SIM_PAPER_HYBRID_SYSTEM_H
#define CHRONOSYNC_SIM_PAPER_HYBRID_SYSTEM_H

#include "sim/run.h"

/* Returns the summary, or NULL without memory. */
json_t *hybrid_system_run(const struct scenario *scenario, const struct run_output *output);

#endif
