/* The course of a clock that must reach ϑ without a step. Its rate changes gently, so that hosts
 * on the same slew stay together although they steer at different instants. */
#ifndef CHRONOSYNC_CORE_COURSE_SLEW_H
#define CHRONOSYNC_CORE_COURSE_SLEW_H

#include "core/message.h"

/* The time from rest to top speed. */
#define SLEW_RAMP_S 10.0

/* How far the clock is ahead of ϑ when ϑ reads `software`. */
int64_t slew_left_ns(const struct slew *slew, struct instant software);

/* How long until it is there. */
double slew_remaining_s(const struct slew *slew, struct instant software);

/* A slew that covers the same ground until `when`, and then slows to rest. */
struct slew slew_cut_short(const struct slew *slew, struct instant when);

#endif
