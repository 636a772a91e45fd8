/* The free-running hardware clock θ, and how the system clock relates to it. */
#ifndef CHRONOSYNC_CLOCK_HARDWARE_H
#define CHRONOSYNC_CLOCK_HARDWARE_H

#include "clock/pairing.h"

struct hardware_clock;

/* θ is CLOCK_MONOTONIC_RAW. To simulate another oscillator, it can start `offset_s` ahead of that
 * and run `drift_ppm` faster; both are 0 otherwise. Returns NULL without memory. */
struct hardware_clock *hardware_clock_create(double offset_s, double drift_ppm);
void hardware_clock_destroy(struct hardware_clock *clock);

struct instant hardware_clock_now(const struct hardware_clock *clock);

/* Reads θ and, as `other`, the real CLOCK_REALTIME at one instant, and remembers the pair. Call it
 * just before and just after adjusting the system clock. */
struct clock_pair hardware_clock_pair(struct hardware_clock *clock);

/* Converts a CLOCK_REALTIME timestamp from before the last hardware_clock_pair. Returns false if
 * it is too old. */
bool hardware_clock_from_system(const struct hardware_clock *clock, struct instant stamp,
                                struct instant *hardware);

#endif
