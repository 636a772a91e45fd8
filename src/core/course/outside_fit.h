/* An anchor's measure of outside time against ϑ: a line with a long memory, whose slope the
 * ensemble keeps when the anchors are gone, and a short memory of the distance from that line. */
#ifndef CHRONOSYNC_CORE_COURSE_OUTSIDE_FIT_H
#define CHRONOSYNC_CORE_COURSE_OUTSIDE_FIT_H

#include "core/instant.h"

#include <stdbool.h>

/* All zero is empty. */
struct outside_fit {
    struct instant first; /* on ϑ; times count from here */
    int64_t first_offset_ns;
    double last_s;
    double weight;
    double mean_time_s;
    double mean_offset_s;
    double spread;
    double trend;
    double excess_s;
    unsigned readings; /* saturates */
    unsigned strikes;
};

/* Readings that stay more than `jump_s` off the line start a new one. */
void outside_fit_add(struct outside_fit *outside, struct instant software, struct instant time,
                     double jump_s);

/* Outside time less ϑ, and its slope. Returns false until the line can be trusted. */
bool outside_fit_predict(const struct outside_fit *outside, struct instant software,
                         int64_t *offset_ns, double *rate);

/* The slope, if that alone keeps the line from being trusted; else 0. */
double outside_fit_excessive_rate(const struct outside_fit *outside);

#endif
