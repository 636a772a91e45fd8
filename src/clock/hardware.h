/* The free-running hardware clock θ, and how the system clock relates to it. */
#ifndef CHRONOSYNC_CLOCK_HARDWARE_H
#define CHRONOSYNC_CLOCK_HARDWARE_H

#include "clock/pairing.h"

struct hardware_clock;

/* θ equals the base clock until it is told to follow a PHC. The base clock is
 * CLOCK_MONOTONIC_RAW plus the time spent suspended since this call. To simulate another
 * oscillator, it can start `offset_s` ahead of that and run `drift_ppm` faster; both are 0
 * otherwise. Returns NULL without memory. */
struct hardware_clock *hardware_clock_create(double offset_s, double drift_ppm);
void hardware_clock_destroy(struct hardware_clock *clock);

/* The host was suspended, and θ has just jumped by `slept_s` to `now`. That length comes from the
 * RTC, so it is rough. */
typedef void hardware_clock_resumed(void *context, struct instant now, double slept_s);

/* Call it once, after node_create, with a function that calls node_clock_disturbed(node, now) and
 * logs. That function runs inside hardware_clock_pair, before anyone has seen the new θ. Only a
 * pair notices a suspend, so the timer should take its `now` for node_tick from one. */
void hardware_clock_on_resume(struct hardware_clock *clock, hardware_clock_resumed *resumed,
                              void *context);

struct instant hardware_clock_now(const struct hardware_clock *clock);

/* From now on θ is the line that passes through `hardware` at `base`, with that dθ/d(base). It must
 * continue the old line, to within the noise of reading a clock. */
void hardware_clock_follow(struct hardware_clock *clock, struct instant base,
                           struct instant hardware, double rate);

/* dθ/d(base). */
double hardware_clock_rate(const struct hardware_clock *clock);

/* These four are for instants near the present. */
struct instant hardware_clock_base_from_raw(const struct hardware_clock *clock, struct instant raw);
struct instant hardware_clock_from_raw(const struct hardware_clock *clock, struct instant raw);
struct instant hardware_clock_from_base(const struct hardware_clock *clock, struct instant base);
struct instant hardware_clock_to_base(const struct hardware_clock *clock, struct instant hardware);

/* How much of θ is time spent suspended. */
int64_t hardware_clock_slept_ns(const struct hardware_clock *clock);

/* Reads θ and, as `other`, the real CLOCK_REALTIME at one instant, and remembers the pair. Call it
 * just before and just after adjusting the system clock. */
struct clock_pair hardware_clock_pair(struct hardware_clock *clock);

/* Converts a CLOCK_REALTIME timestamp from before the last hardware_clock_pair. Returns false if
 * it is too old. */
bool hardware_clock_from_system(const struct hardware_clock *clock, struct instant stamp,
                                struct instant *hardware);

/* Whether the pairs show a step of CLOCK_REALTIME since that θ. */
bool hardware_clock_system_stepped(const struct hardware_clock *clock, struct instant since);

#endif
