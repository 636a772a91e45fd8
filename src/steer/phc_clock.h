/* Makes the PTP hardware clocks that `steer` names follow the node's time. */
#ifndef CHRONOSYNC_STEER_PHC_CLOCK_H
#define CHRONOSYNC_STEER_PHC_CLOCK_H

#include "common/component.h"

/* Adds the problems that only this kind of clock can have. */
void phc_clock_check(const struct steered_status *status, double tolerance_s,
                     struct problems *problems);

#endif
