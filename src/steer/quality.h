/* What other programs may be told about a steered clock. No I/O. */
#ifndef CHRONOSYNC_STEER_QUALITY_H
#define CHRONOSYNC_STEER_QUALITY_H

#include "clock/timex.h"
#include "core/node.h"

/* `error_s` is how far the clock is from status->time, either way. */
struct clock_quality quality_assess(const struct node_status *status, double error_s,
                                    double tolerance_s);

#endif
