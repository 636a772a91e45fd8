/* Rival tracks of one link, weighed by how well each predicted later datagrams. They find how
 * fast the clocks wander, and so how much to remember, and what shape the noise has. */
#ifndef CHRONOSYNC_CORE_MEASURE_TRACK_SET_H
#define CHRONOSYNC_CORE_MEASURE_TRACK_SET_H

#include "core/measure/track.h"

#include <stdbool.h>

#define TRACK_SET_WANDERS 7

/* A track that tries a neighbouring shape of noise. */
struct challenger {
    struct track track;
    double odds; /* against the tracks */
};

struct track_set {
    struct track tracks[TRACK_SET_WANDERS]; /* from the steadiest clocks to the most restless */
    double weights[TRACK_SET_WANDERS];
    struct track mixture;
    struct challenger challengers[2]; /* sharper, softer */
    int shape;
    int leader;       /* the track with the most weight */
    unsigned updates; /* saturates */
    bool constant;    /* the offset is not between clocks, and hardly moves */
};

/* `start` has Gaussian noise, and rests on `updates` datagrams. */
void track_set_start(struct track_set *set, const struct track *start, unsigned updates,
                     bool constant);

void track_set_predict(struct track_set *set, double elapsed_s);
void track_set_update(struct track_set *set, const struct observation *observation);

/* The delay has moved by about `shift_s`, and the offset is in doubt by `doubt_s`. */
void track_set_shift(struct track_set *set, double shift_s, double doubt_s);

/* The offset and rate to use when the law averages over `links` links. That removes noise but not
 * the lag behind a wandering clock, so the more links, the shorter the best memory. */
void track_set_estimate(const struct track_set *set, unsigned links, double *offset_s,
                        double *rate);

#endif
