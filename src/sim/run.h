/* What the two ways to run a scenario share: the paper's model and the daemon's. */
#ifndef CHRONOSYNC_SIM_RUN_H
#define CHRONOSYNC_SIM_RUN_H

#include "sim/progress.h"
#include "sim/scenario.h"

#include <jansson.h>
#include <math.h>
#include <stdio.h>

struct run_output {
    FILE *trace;  /* a line of CSV for each host at each sample; may be NULL */
    FILE *timers; /* the paper's model: every corner of a few periods of each timer; may be NULL */
    struct progress *progress; /* may be NULL */
};

/* JSON has no infinity and no NaN. */
static inline json_t *run_number(double value)
{
    return isfinite(value) ? json_real(value) : json_null();
}

#endif
