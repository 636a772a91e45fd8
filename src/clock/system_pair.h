/* Reads the system clock against the kernel's raw clock. */
#ifndef CHRONOSYNC_CLOCK_SYSTEM_PAIR_H
#define CHRONOSYNC_CLOCK_SYSTEM_PAIR_H

#include "clock/pairing.h"
#include "common/timespec.h"

/* The first try finds the caches cold, and any one may be interrupted. */
#define PAIR_TRIES 3

/* CLOCK_MONOTONIC_RAW, as `hardware`, and CLOCK_REALTIME at one instant. */
static inline struct clock_pair instant_read_pair(void)
{
    struct clock_pair best = {0};
    int64_t best_width_ns = INT64_MAX;
    struct instant before = instant_read(CLOCK_MONOTONIC_RAW);

    for (int i = 0; i < PAIR_TRIES; i++) {
        struct instant system = instant_read(CLOCK_REALTIME);
        struct instant after = instant_read(CLOCK_MONOTONIC_RAW);
        int64_t width_ns = instant_diff_ns(after, before);

        if (width_ns <= best_width_ns) {
            best_width_ns = width_ns;
            best = (struct clock_pair){instant_add_ns(before, width_ns / 2), system};
        }
        before = after;
    }
    return best;
}

#endif
