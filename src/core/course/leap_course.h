/* A leap second is a course with a step, so all hosts take it at one instant. Every host that knows
 * of it announces it, since they all announce the same. */
#ifndef CHRONOSYNC_CORE_COURSE_LEAP_COURSE_H
#define CHRONOSYNC_CORE_COURSE_LEAP_COURSE_H

#include "core/course/timescale.h"

/* Whether a leap is so near that the course and outside time may be a second apart. */
bool leap_course_near(const struct timescale *timescale, const struct timescale_input *input);

/* Call it before each sample. */
void leap_course_review(struct timescale *timescale, const struct timescale_input *input);

/* Fills in TAI's offset and the coming leap, given the time. */
void leap_course_describe(const struct timescale *timescale, const struct timescale_input *input,
                          struct node_status *status);

#endif
