/* Rival tracks of one link, weighed by how well each predicted later datagrams. They find how
 * fast the clocks wander, and so how much to remember, and what shape the noise has. */
#ifndef CHRONOSYNC_CORE_MEASURE_TRACK_SET_H
#define CHRONOSYNC_CORE_MEASURE_TRACK_SET_H

#include "core/measure/track.h"

#include <stdbool.h>

#define BANK_WANDERS 7

/* A track that tries a neighbouring shape of noise. */
struct challenger {
    struct track track;
    double odds; /* against the bank */
};

struct bank {
    struct track tracks[BANK_WANDERS]; /* from the steadiest clocks to the most restless */
    double weights[BANK_WANDERS];
    struct track mixture;
    struct challenger challengers[2]; /* sharper, softer */
    int shape;
    int leader;       /* the track with the most weight */
    unsigned updates; /* saturates */
    bool constant;    /* the offset is not between clocks, and hardly moves */
};

/* `start` has Gaussian noise, and rests on `updates` datagrams. */
void bank_start(struct bank *bank, const struct track *start, unsigned updates, bool constant);

void bank_predict(struct bank *bank, double elapsed_s);
void bank_update(struct bank *bank, const struct observation *observation);

/* The delay has moved by about `shift_s`, and the offset is in doubt by `doubt_s`. */
void bank_shift(struct bank *bank, double shift_s, double doubt_s);

/* The offset and rate to use when the law averages over `links` links. That removes noise but not
 * the lag behind a wandering clock, so the more links, the shorter the best memory. */
void bank_estimate(const struct bank *bank, unsigned links, double *offset_s, double *rate);

#endif
