#include "core/measure/first_fit.h"

#include <math.h>

/* Data that are this many standard errors from the prior overrule it. */
#define PRIOR_OVERRULED 5

/* Two lines of opposite slope that pass under all the points. */
struct envelope {
    double rate;
    double floor_s[2];
    double roughness_s; /* a low quantile of the points' heights above them */
};

void first_fit_add(struct first_fit *fit, enum direction direction, double time_s, double transit_s)
{
    fit->points[direction][fit->next[direction]] = (struct transit_point){time_s, transit_s};
    fit->next[direction] = (fit->next[direction] + 1) % FIRST_FIT_KEPT;
    fit->count[direction] += fit->count[direction] < FIRST_FIT_KEPT;
}

static double level_s(const struct first_fit *fit, enum direction direction, unsigned index,
                      double rate)
{
    const struct transit_point *point = &fit->points[direction][index];

    return point->transit_s - direction_sign(direction) * rate * point->time_s;
}

static struct envelope envelope_at(const struct first_fit *fit, double rate)
{
    struct envelope envelope = {rate, {INFINITY, INFINITY}, 0};
    double heights_s[2 * FIRST_FIT_KEPT] = {0};
    unsigned count = 0;

    for (enum direction direction = OUTBOUND; direction <= INBOUND; direction++) {
        for (unsigned i = 0; i < fit->count[direction]; i++)
            envelope.floor_s[direction] =
                fmin(envelope.floor_s[direction], level_s(fit, direction, i, rate));
        for (unsigned i = 0; i < fit->count[direction]; i++) {
            double height_s = level_s(fit, direction, i, rate) - envelope.floor_s[direction];
            unsigned place = count++;

            for (; place > 0 && heights_s[place - 1] > height_s; place--)
                heights_s[place] = heights_s[place - 1];
            heights_s[place] = height_s;
        }
    }
    /* Three heights can always be made zero. */
    envelope.roughness_s = heights_s[2 + count / 4];
    return envelope;
}

/* Tries the slope through each pair of points. */
static struct envelope best_envelope(const struct first_fit *fit, bool constant)
{
    struct envelope best = envelope_at(fit, 0);

    for (enum direction direction = OUTBOUND; !constant && direction <= INBOUND; direction++) {
        const struct transit_point *points = fit->points[direction];

        for (unsigned i = 0; i < fit->count[direction]; i++) {
            for (unsigned j = 0; j < i; j++) {
                double rise_s =
                    direction_sign(direction) * (points[i].transit_s - points[j].transit_s);
                double run_s = points[i].time_s - points[j].time_s;

                if (fabs(rise_s) >= FIRST_FIT_RATE_MAX * fabs(run_s))
                    continue;

                struct envelope envelope = envelope_at(fit, rise_s / run_s);
                if (envelope.roughness_s < best.roughness_s)
                    best = envelope;
            }
        }
    }
    return best;
}

/* Means, and sums of products about them. */
struct moments {
    double count;
    double time_s;
    double transit_s;
    double spread;
    double trend;
    double scatter;
};

static struct moments moments_near(const struct first_fit *fit, enum direction direction,
                                   const struct envelope *envelope)
{
    double reach_s = 12 * envelope->roughness_s +
                     fmax(envelope->floor_s[OUTBOUND] + envelope->floor_s[INBOUND], 1e-7);
    struct moments moments = {0};

    for (unsigned i = 0; i < fit->count[direction]; i++) {
        const struct transit_point *point = &fit->points[direction][i];
        double later_s = point->time_s - moments.time_s;
        double longer_s = point->transit_s - moments.transit_s;

        if (level_s(fit, direction, i, envelope->rate) - envelope->floor_s[direction] > reach_s)
            continue;
        moments.count++;
        moments.time_s += later_s / moments.count;
        moments.transit_s += longer_s / moments.count;

        double share = 1 - 1 / moments.count;
        moments.spread += share * later_s * later_s;
        moments.trend += share * later_s * longer_s;
        moments.scatter += share * longer_s * longer_s;
    }
    return moments;
}

bool first_fit_solve(const struct first_fit *fit, double epoch_s, bool constant,
                     struct rate_prior prior, struct track *track)
{
    if (fit->count[OUTBOUND] < FIRST_FIT_NEEDED || fit->count[INBOUND] < FIRST_FIT_NEEDED)
        return false;

    struct envelope envelope = best_envelope(fit, constant);
    struct moments out = moments_near(fit, OUTBOUND, &envelope);
    struct moments in = moments_near(fit, INBOUND, &envelope);
    double spread = out.spread + in.spread;
    double trend = constant ? 0 : out.trend - in.trend;
    if (out.count < FIRST_FIT_NEEDED || in.count < FIRST_FIT_NEEDED || !(spread > 1e-12))
        return false;

    /* Least squares, with a weak prior that keeps the rate sane while the noise dwarfs it. */
    double variance = fmax(
        (out.scatter + in.scatter - trend * trend / spread) / (out.count + in.count - 3), 1e-17);
    double miss = constant ? 0 : trend / spread - prior.mean;
    double prior_variance = prior.sigma * prior.sigma;
    if (miss * miss > PRIOR_OVERRULED * PRIOR_OVERRULED * (variance / spread + prior_variance))
        prior_variance = miss * miss;

    double rate_variance = constant ? 0 : 1 / (spread / variance + 1 / prior_variance);
    double rate = (trend / variance + prior.mean / prior_variance) * rate_variance;
    double out_s = out.transit_s + rate * (epoch_s - out.time_s);
    double in_s = in.transit_s - rate * (epoch_s - in.time_s);
    double lever[TRACK_STATES] = {epoch_s - (out.time_s + in.time_s) / 2, 1,
                                  (in.time_s - out.time_s) / 2};

    *track = (struct track){.mean = {(out_s - in_s) / 2, rate, (out_s + in_s) / 2}};
    /* So few datagrams can agree by chance, so the noise is not taken to be far below the delay. */
    track->scale_s = fmax(sqrt(variance), 0.05 * track->mean[TRACK_DELAY]);

    double doubt = 3 * track->scale_s * track->scale_s / variance;
    for (int i = 0; i < TRACK_STATES; i++) {
        for (int j = 0; j < TRACK_STATES; j++)
            track->covariance[i][j] = doubt * rate_variance * (lever[i] * lever[j]);
        if (i != TRACK_RATE)
            track->covariance[i][i] += doubt * variance / (out.count + in.count);
    }
    return true;
}
