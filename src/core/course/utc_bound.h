/* How far outside time may be from the time that this host shows. Each source and anchor gives an
 * interval that holds it, if that one is true. While most are, it is among the points that most
 * intervals hold. */
#ifndef CHRONOSYNC_CORE_COURSE_UTC_BOUND_H
#define CHRONOSYNC_CORE_COURSE_UTC_BOUND_H

#include "core/course/timescale.h"

/* Keeps what the anchors say, for when they are gone. Call it after each vote. */
void utc_bound_remember(struct timescale *timescale, const struct timescale_input *input);

/* Fills in the bound, given the time. */
void utc_bound_describe(const struct timescale *timescale, const struct timescale_input *input,
                        struct node_status *status);

#endif
