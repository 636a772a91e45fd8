/* Requests for adjtimex, in the kernel's units. No I/O. */
#ifndef CHRONOSYNC_CLOCK_TIMEX_H
#define CHRONOSYNC_CLOCK_TIMEX_H

#include "core/instant.h"

#include <stdbool.h>
#include <sys/timex.h>

/* What other programs are told about a steered clock. */
struct clock_quality {
    bool synchronized;  /* clears STA_UNSYNC, which also lets the kernel write the RTC */
    double max_error_s; /* INFINITY: unknown */
    double estimated_error_s;
    int leap;         /* at the clock's next midnight, insert (1) or leave out (-1) a second */
    int tai_offset_s; /* 0: leave it as it is */
};

/* Makes the system clock run `rate` times as fast as CLOCK_MONOTONIC_RAW, or as near to that as
 * the kernel allows, which is a tenth either way. `user_hz` is sysconf(_SC_CLK_TCK). */
struct timex timex_for_rate(double rate, long user_hz);

/* A positive step moves the clock forward. */
struct timex timex_for_step(int64_t step_ns);

/* Also leaves the kernel's own discipline off. */
struct timex timex_for_quality(const struct clock_quality *quality);

#endif
