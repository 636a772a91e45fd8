/* Requests for adjtimex, in the kernel's units. No I/O. */
#ifndef CHRONOSYNC_CLOCK_TIMEX_H
#define CHRONOSYNC_CLOCK_TIMEX_H

#include "steer/quality.h"

#include <sys/timex.h>

/* Makes the system clock run `rate` times as fast as CLOCK_MONOTONIC_RAW, or as near to that as
 * the kernel allows, which is a tenth either way. `user_hz` is sysconf(_SC_CLK_TCK). */
struct timex timex_for_rate(double rate, long user_hz);

/* A positive step moves the clock forward. */
struct timex timex_for_step(int64_t step_ns);

/* Also leaves the kernel's own discipline off. */
struct timex timex_for_quality(const struct clock_quality *quality);

#endif
