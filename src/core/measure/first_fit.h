/* A first track from the last few datagrams of a link, unharmed by stragglers among them. */
#ifndef CHRONOSYNC_CORE_MEASURE_FIRST_FIT_H
#define CHRONOSYNC_CORE_MEASURE_FIRST_FIT_H

#include "core/measure/track.h"

#include <stdbool.h>

#define FIRST_FIT_KEPT 8
#define FIRST_FIT_NEEDED 3
/* Just inside what a message can tell. */
#define FIRST_FIT_RATE_MAX 9.9e-3

enum direction {
    OUTBOUND,
    INBOUND,
};

/* All zero is empty. */
struct first_fit {
    struct transit_point {
        double time_s;
        double transit_s;
    } points[2][FIRST_FIT_KEPT];
    unsigned count[2];
    unsigned next[2];
};

struct rate_prior {
    double mean;
    double sigma;
};

static inline double direction_sign(enum direction direction)
{
    return direction == OUTBOUND ? 1 : -1;
}

void first_fit_add(struct first_fit *fit, enum direction direction, double time_s,
                   double transit_s);

/* Fits a track with Gaussian noise at `epoch_s`, with a rate of 0 if `constant`. Returns false
 * until FIRST_FIT_NEEDED datagrams in each direction agree. */
bool first_fit_solve(const struct first_fit *fit, double epoch_s, bool constant,
                     struct rate_prior prior, struct track *track);

#endif
