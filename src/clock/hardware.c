#include "clock/hardware.h"

#include "clock/timespec.h"

#include <stdlib.h>

/* The first try finds the caches cold, and any one may be interrupted. */
#define PAIR_TRIES 3

struct hardware_clock {
    struct instant raw_start;
    double offset_s;
    double drift;
    struct pairing system;
};

struct hardware_clock *hardware_clock_create(double offset_s, double drift_ppm)
{
    struct hardware_clock *clock = calloc(1, sizeof(*clock));

    if (!clock)
        return NULL;
    clock->raw_start = instant_read(CLOCK_MONOTONIC_RAW);
    clock->offset_s = offset_s;
    clock->drift = drift_ppm * 1e-6;
    hardware_clock_pair(clock);
    return clock;
}

void hardware_clock_destroy(struct hardware_clock *clock)
{
    free(clock);
}

static struct instant from_raw(const struct hardware_clock *clock, struct instant raw)
{
    double gained_s = clock->drift * instant_diff_s(raw, clock->raw_start);

    return instant_add_s(instant_add_s(raw, clock->offset_s), gained_s);
}

struct instant hardware_clock_now(const struct hardware_clock *clock)
{
    return from_raw(clock, instant_read(CLOCK_MONOTONIC_RAW));
}

struct clock_pair hardware_clock_pair(struct hardware_clock *clock)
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
    best.hardware = from_raw(clock, best.hardware);
    pairing_add(&clock->system, best);
    return best;
}

bool hardware_clock_from_system(const struct hardware_clock *clock, struct instant stamp,
                                struct instant *hardware)
{
    return pairing_convert(&clock->system, stamp, hardware);
}
