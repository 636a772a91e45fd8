#include "core/measure/track_set.h"

#include <math.h>

#define FIRST_SHAPE 2
#define UPDATES_MAX 100000
/* The chance at each datagram that the clocks have begun to wander differently. */
#define SWITCH_CHANCE 1e-4
#define BLEND_EVERY 4
#define CHALLENGE_WON 400.0
#define CHALLENGE_LOST 0.05

/* Of the rate, per √s. */
static const double wanders[TRACK_SET_WANDERS] = {1e-10,  4.6e-10, 2.2e-9, 1e-8,
                                                  4.6e-8, 2.2e-7,  1e-6};

/* Few crystals are as restless as the last ones, and a noisy link takes long to rule them out. */
static const double priors[TRACK_SET_WANDERS] = {0.27, 0.3, 0.27, 0.12, 0.03, 0.008, 0.002};

static int track_count(const struct track_set *set)
{
    return set->constant ? 1 : TRACK_SET_WANDERS;
}

static int challenger_shape(const struct track_set *set, int side)
{
    return set->shape + 2 * side - 1;
}

static bool shape_exists(int shape)
{
    return shape >= 0 && shape < TRACK_SHAPES;
}

static void start_challenger(struct track_set *set, int side)
{
    struct challenger *challenger = &set->challengers[side];

    *challenger = (struct challenger){set->tracks[set->leader], 1};
    if (shape_exists(challenger_shape(set, side)))
        track_reshape(&challenger->track, set->shape, challenger_shape(set, side));
}

static void restart_from(struct track_set *set, struct track track, int shape)
{
    set->shape = shape;
    set->mixture = track;
    for (int i = 0; i < TRACK_SET_WANDERS; i++)
        set->tracks[i] = track;
    start_challenger(set, 0);
    start_challenger(set, 1);
}

void track_set_start(struct track_set *set, const struct track *start, unsigned updates,
                     bool constant)
{
    struct track track = *start;

    *set = (struct track_set){.updates = updates, .constant = constant};
    for (int i = 0; i < track_count(set); i++)
        set->weights[i] = constant ? 1 : priors[i];
    track_reshape(&track, TRACK_SHAPES - 1, FIRST_SHAPE);
    restart_from(set, track, FIRST_SHAPE);
}

void track_set_predict(struct track_set *set, double elapsed_s)
{
    /* While the noise is little known, what was concluded about the delay must fade quickly. */
    double youth = 1.0 / set->updates;
    double scale_s = set->mixture.scale_s;
    double delay_variance = scale_s * scale_s * (8 * youth * youth * youth + 4e-7);
    double restless = set->constant ? 0 : 1;

    for (int i = 0; i < track_count(set); i++)
        track_predict(&set->tracks[i], elapsed_s, restless * wanders[i], delay_variance);
    for (int side = 0; side < 2; side++)
        track_predict(&set->challengers[side].track, elapsed_s, restless * wanders[set->leader],
                      delay_variance);
    track_predict(&set->mixture, elapsed_s, restless * wanders[set->leader], delay_variance);
    if (set->constant)
        track_set_shift(set, 0, sqrt(delay_variance));
}

/* Lets every track be joined by the chance that the truth has just switched to it. This is what
 * brings a track back after it has lost the clocks. */
static void interact(struct track_set *set)
{
    double chance = BLEND_EVERY * SWITCH_CHANCE;
    double inflow = chance / track_count(set);
    double total = set->weights[set->leader];

    set->mixture = set->tracks[set->leader];
    for (int i = 0; i < track_count(set); i++) {
        if (i == set->leader)
            continue;
        total += set->weights[i];
        track_blend(&set->mixture, &set->tracks[i], set->weights[i] / total);
    }
    for (int i = 0; i < track_count(set); i++) {
        set->weights[i] = (1 - chance) * set->weights[i] + inflow;
        track_blend(&set->tracks[i], &set->mixture, inflow / set->weights[i]);
    }
}

static void challenge(struct track_set *set, const struct observation *observation, double learning,
                      double density)
{
    for (int side = 0; side < 2; side++) {
        struct challenger *challenger = &set->challengers[side];
        int shape = challenger_shape(set, side);

        if (!shape_exists(shape))
            continue;
        /* No single datagram may decide. */
        double ratio = track_update(&challenger->track, shape, observation, learning) / density;
        challenger->odds = fmax(challenger->odds * fmin(ratio, 20), CHALLENGE_LOST);
        if (challenger->odds > CHALLENGE_WON) {
            restart_from(set, challenger->track, shape);
            return;
        }

        double gap_s = challenger->track.mean[TRACK_OFFSET] - set->mixture.mean[TRACK_OFFSET];
        if (gap_s * gap_s >
            25 * (challenger->track.covariance[0][0] + set->mixture.covariance[0][0]))
            start_challenger(set, side);
    }
}

void track_set_update(struct track_set *set, const struct observation *observation)
{
    double learning = fmax(1.5 / (set->updates + 4), 1.0 / 400);
    double density = 0;

    for (int i = 0; i < track_count(set); i++) {
        set->weights[i] *= track_update(&set->tracks[i], set->shape, observation, learning);
        density += set->weights[i];
    }
    for (int i = 0; i < track_count(set); i++) {
        set->weights[i] /= density;
        if (set->weights[i] > set->weights[set->leader])
            set->leader = i;
    }
    set->updates = set->updates < UPDATES_MAX ? set->updates + 1 : UPDATES_MAX - BLEND_EVERY + 1;
    if (set->updates % BLEND_EVERY == 0 || set->updates < 64)
        interact(set);
    challenge(set, observation, learning, density);
}

static void shift(struct track *track, double shift_s, double doubt_s)
{
    track->mean[TRACK_DELAY] += shift_s;
    track->covariance[TRACK_DELAY][TRACK_DELAY] += shift_s * shift_s;
    track->covariance[TRACK_OFFSET][TRACK_OFFSET] += doubt_s * doubt_s;
}

void track_set_shift(struct track_set *set, double shift_s, double doubt_s)
{
    for (int i = 0; i < track_count(set); i++)
        shift(&set->tracks[i], shift_s, doubt_s);
    shift(&set->challengers[0].track, shift_s, doubt_s);
    shift(&set->challengers[1].track, shift_s, doubt_s);
    shift(&set->mixture, shift_s, doubt_s);
}

void track_set_estimate(const struct track_set *set, unsigned links, double *offset_s, double *rate)
{
    /* One step up the ladder of wanders suits about twenty links. */
    double haste = links > 1 ? fmin(log(links) / 3, 1) : 0;
    const double *base = set->tracks[set->leader].mean;

    *offset_s = base[TRACK_OFFSET];
    *rate = base[TRACK_RATE];
    for (int i = 0; i < track_count(set); i++) {
        double kept = i + 1 < track_count(set) ? 1 - haste : 1;
        double weight = kept * set->weights[i] + (i > 0 ? haste * set->weights[i - 1] : 0);

        *offset_s += weight * (set->tracks[i].mean[TRACK_OFFSET] - base[TRACK_OFFSET]);
        *rate += weight * (set->tracks[i].mean[TRACK_RATE] - base[TRACK_RATE]);
    }
}
