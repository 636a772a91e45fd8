/* Makes the system clock follow the node's time, and tells the kernel how good it is. */
#ifndef CHRONOSYNC_STEER_SYSTEM_CLOCK_H
#define CHRONOSYNC_STEER_SYSTEM_CLOCK_H

#include "common/component.h"

/* Adds the problems that only this kind of clock can have. */
void system_clock_check(const struct steered_status *status, struct problems *problems);

#endif
