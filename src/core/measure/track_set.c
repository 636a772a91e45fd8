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
static const double wanders[BANK_WANDERS] = {1e-10, 4.6e-10, 2.2e-9, 1e-8, 4.6e-8, 2.2e-7, 1e-6};

/* Few crystals are as restless as the last ones, and a noisy link takes long to rule them out. */
static const double priors[BANK_WANDERS] = {0.27, 0.3, 0.27, 0.12, 0.03, 0.008, 0.002};

static int track_count(const struct bank *bank)
{
    return bank->constant ? 1 : BANK_WANDERS;
}

static int challenger_shape(const struct bank *bank, int side)
{
    return bank->shape + 2 * side - 1;
}

static bool shape_exists(int shape)
{
    return shape >= 0 && shape < TRACK_SHAPES;
}

static void start_challenger(struct bank *bank, int side)
{
    struct challenger *challenger = &bank->challengers[side];

    *challenger = (struct challenger){bank->tracks[bank->leader], 1};
    if (shape_exists(challenger_shape(bank, side)))
        track_reshape(&challenger->track, bank->shape, challenger_shape(bank, side));
}

static void restart_from(struct bank *bank, struct track track, int shape)
{
    bank->shape = shape;
    bank->mixture = track;
    for (int i = 0; i < BANK_WANDERS; i++)
        bank->tracks[i] = track;
    start_challenger(bank, 0);
    start_challenger(bank, 1);
}

void bank_start(struct bank *bank, const struct track *start, unsigned updates, bool constant)
{
    struct track track = *start;

    *bank = (struct bank){.updates = updates, .constant = constant};
    for (int i = 0; i < track_count(bank); i++)
        bank->weights[i] = constant ? 1 : priors[i];
    track_reshape(&track, TRACK_SHAPES - 1, FIRST_SHAPE);
    restart_from(bank, track, FIRST_SHAPE);
}

void bank_predict(struct bank *bank, double elapsed_s)
{
    /* While the noise is little known, what was concluded about the delay must fade quickly. */
    double youth = 1.0 / bank->updates;
    double scale_s = bank->mixture.scale_s;
    double delay_variance = scale_s * scale_s * (8 * youth * youth * youth + 4e-7);
    double restless = bank->constant ? 0 : 1;

    for (int i = 0; i < track_count(bank); i++)
        track_predict(&bank->tracks[i], elapsed_s, restless * wanders[i], delay_variance);
    for (int side = 0; side < 2; side++)
        track_predict(&bank->challengers[side].track, elapsed_s, restless * wanders[bank->leader],
                      delay_variance);
    track_predict(&bank->mixture, elapsed_s, restless * wanders[bank->leader], delay_variance);
    if (bank->constant)
        bank_shift(bank, 0, sqrt(delay_variance));
}

/* Lets every track be joined by the chance that the truth has just switched to it. This is what
 * brings a track back after it has lost the clocks. */
static void interact(struct bank *bank)
{
    double chance = BLEND_EVERY * SWITCH_CHANCE;
    double inflow = chance / track_count(bank);
    double total = bank->weights[bank->leader];

    bank->mixture = bank->tracks[bank->leader];
    for (int i = 0; i < track_count(bank); i++) {
        if (i == bank->leader)
            continue;
        total += bank->weights[i];
        track_blend(&bank->mixture, &bank->tracks[i], bank->weights[i] / total);
    }
    for (int i = 0; i < track_count(bank); i++) {
        bank->weights[i] = (1 - chance) * bank->weights[i] + inflow;
        track_blend(&bank->tracks[i], &bank->mixture, inflow / bank->weights[i]);
    }
}

static void challenge(struct bank *bank, const struct observation *observation, double learning,
                      double density)
{
    for (int side = 0; side < 2; side++) {
        struct challenger *challenger = &bank->challengers[side];
        int shape = challenger_shape(bank, side);

        if (!shape_exists(shape))
            continue;
        /* No single datagram may decide. */
        double ratio = track_update(&challenger->track, shape, observation, learning) / density;
        challenger->odds = fmax(challenger->odds * fmin(ratio, 20), CHALLENGE_LOST);
        if (challenger->odds > CHALLENGE_WON) {
            restart_from(bank, challenger->track, shape);
            return;
        }

        double gap_s = challenger->track.mean[TRACK_OFFSET] - bank->mixture.mean[TRACK_OFFSET];
        if (gap_s * gap_s >
            25 * (challenger->track.covariance[0][0] + bank->mixture.covariance[0][0]))
            start_challenger(bank, side);
    }
}

void bank_update(struct bank *bank, const struct observation *observation)
{
    double learning = fmax(1.5 / (bank->updates + 4), 1.0 / 400);
    double density = 0;

    for (int i = 0; i < track_count(bank); i++) {
        bank->weights[i] *= track_update(&bank->tracks[i], bank->shape, observation, learning);
        density += bank->weights[i];
    }
    for (int i = 0; i < track_count(bank); i++) {
        bank->weights[i] /= density;
        if (bank->weights[i] > bank->weights[bank->leader])
            bank->leader = i;
    }
    bank->updates = bank->updates < UPDATES_MAX ? bank->updates + 1 : UPDATES_MAX - BLEND_EVERY + 1;
    if (bank->updates % BLEND_EVERY == 0 || bank->updates < 64)
        interact(bank);
    challenge(bank, observation, learning, density);
}

static void shift(struct track *track, double shift_s, double doubt_s)
{
    track->mean[TRACK_DELAY] += shift_s;
    track->covariance[TRACK_DELAY][TRACK_DELAY] += shift_s * shift_s;
    track->covariance[TRACK_OFFSET][TRACK_OFFSET] += doubt_s * doubt_s;
}

void bank_shift(struct bank *bank, double shift_s, double doubt_s)
{
    for (int i = 0; i < track_count(bank); i++)
        shift(&bank->tracks[i], shift_s, doubt_s);
    shift(&bank->challengers[0].track, shift_s, doubt_s);
    shift(&bank->challengers[1].track, shift_s, doubt_s);
    shift(&bank->mixture, shift_s, doubt_s);
}

void bank_estimate(const struct bank *bank, unsigned links, double *offset_s, double *rate)
{
    /* One step up the ladder of wanders suits about twenty links. */
    double haste = links > 1 ? fmin(log(links) / 3, 1) : 0;
    const double *base = bank->tracks[bank->leader].mean;

    *offset_s = base[TRACK_OFFSET];
    *rate = base[TRACK_RATE];
    for (int i = 0; i < track_count(bank); i++) {
        double kept = i + 1 < track_count(bank) ? 1 - haste : 1;
        double weight = kept * bank->weights[i] + (i > 0 ? haste * bank->weights[i - 1] : 0);

        *offset_s += weight * (bank->tracks[i].mean[TRACK_OFFSET] - base[TRACK_OFFSET]);
        *rate += weight * (bank->tracks[i].mean[TRACK_RATE] - base[TRACK_RATE]);
    }
}
