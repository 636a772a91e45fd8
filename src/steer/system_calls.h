/* Adjusts CLOCK_REALTIME. Everything here needs CAP_SYS_TIME. */
#ifndef CHRONOSYNC_STEER_SYSTEM_CALLS_H
#define CHRONOSYNC_STEER_SYSTEM_CALLS_H

#include "clock/timex.h"
#include "common/error.h"

/* Cancels what another program left the kernel to do, and any leap second, and marks the clock
 * unsynchronized. The time and the frequency stay as they are. */
bool system_clock_claim(struct error *error);

/* `rate` is d(CLOCK_REALTIME)/d(CLOCK_MONOTONIC_RAW). `kernel` gets the state that results. */
bool system_clock_set_rate(double rate, struct timex *kernel, struct error *error);

/* Changes nothing. kernel->offset is what is left of an adjtime, not of the PLL's offset. */
bool system_clock_inspect(struct timex *kernel, struct error *error);

/* A positive step moves the clock forward. The kernel then calls the clock unsynchronized, and
 * makes no leap second until it has been claimed and asked anew. */
bool system_clock_step(int64_t step_ns, int tai_offset_s, struct error *error);

bool system_clock_report(const struct clock_quality *quality, struct error *error);

#endif
