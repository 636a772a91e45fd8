/* What the course part tells the node's owner. */
#ifndef CHRONOSYNC_CORE_COURSE_REPORT_H
#define CHRONOSYNC_CORE_COURSE_REPORT_H

#include "core/concern.h"
#include "core/course/timescale.h"

/* Fills in the time, its slews and steps, and the anchors. */
void timescale_describe(const struct timescale *timescale, const struct timescale_input *input,
                        struct node_status *status);

/* The bound on the time shown, for one of `radius_s` on ϑ. */
double timescale_bound_s(const struct timescale *timescale, struct instant software,
                         double radius_s);

void timescale_concerns(const struct timescale *timescale, const struct timescale_input *input,
                        const struct node_status *status, struct concern_list *list);

#endif
