/* The course of a clock that must reach ϑ without a step. Its rate changes gently, so that hosts
 * on the same glide stay together although they steer at different instants. */
#ifndef CHRONOSYNC_CORE_COURSE_SLEW_H
#define CHRONOSYNC_CORE_COURSE_SLEW_H

#include "core/message.h"

/* The time from rest to top speed. */
#define GLIDE_RAMP_S 10.0

/* How far the clock is ahead of ϑ when ϑ reads `software`. */
int64_t glide_left_ns(const struct glide *glide, struct instant software);

/* How long until it is there. */
double glide_remaining_s(const struct glide *glide, struct instant software);

/* A glide that covers the same ground until `when`, and then slows to rest. */
struct glide glide_cut_short(const struct glide *glide, struct instant when);

#endif
