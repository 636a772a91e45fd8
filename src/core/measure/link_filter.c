#include "core/measure/link_filter.h"

#include <math.h>

#define QUARANTINE_DATAGRAMS 24
/* A run this long without a datagram near the floor is no accident. */
#define LATE_RUN_IGNORED 10
#define LATE_RUN_BELIEVED 24
/* How long a queue is waited out before it counts as the path's new nature. */
#define QUEUE_PATIENCE_S 90.0
#define EARLY_STRIKES 3
#define JUMP_MIN_S 5e-6
/* No change of rate gets this far before it is noticed. */
#define STANDSTILL_MIN_S 0.02
/* What is known of the rate between two sound oscillators, and between any two. */
#define USUAL_RATE 5e-4
#define ANY_RATE 5e-3
/* A filter that fails before this may have started from a wrong rate. */
#define PROVEN_S 30.0
#define MATURE_DATAGRAMS 64
#define SMOOTHNESS_SUSPECT 10
/* A change of path within this many times the noise passes for a rate, spread over the filter's
 * life, and the covariance knows nothing of that. */
#define MISLED 2
#define TIMESTAMP_SLACK_S 2e-7

void link_filter_reset(struct link_filter *filter, bool jump)
{
    *filter = (struct link_filter){
        .constant = filter->constant,
        .assumed = filter->assumed,
        .failures = filter->started ? (filter->epoch_s < PROVEN_S ? filter->failures + 1 : 0)
                                    : filter->failures,
        .quarantine = jump ? QUARANTINE_DATAGRAMS : filter->quarantine,
    };
}

void link_filter_renew(struct link_filter *filter)
{
    unsigned failures = filter->failures;

    link_filter_reset(filter, false);
    filter->failures = failures;
}

/* A small jump may be the start of a new rate, so the next attempt does not expect the old one. */
static void note_jump(struct link_filter *filter, bool jump, double size_s)
{
    link_filter_reset(filter, jump);
    if (size_s < STANDSTILL_MIN_S)
        filter->failures |= 1;
}

static struct rate_limits limits_of(const struct link_filter *filter)
{
    return filter->assumed.limits.change_ppm > 0 ? filter->assumed.limits
                                                 : (struct rate_limits)RATE_LIMITS_DEFAULT;
}

void link_filter_resume(struct link_filter *filter, struct instant now)
{
    if (filter->started)
        filter->resumed_s = instant_diff_s(now, filter->origin);
    else
        link_filter_reset(filter, false);
}

static bool unconfirmed(const struct link_filter *filter)
{
    return filter->resumed_s > 0 && (filter->lanes[OUTBOUND].last.time_s < filter->resumed_s ||
                                     filter->lanes[INBOUND].last.time_s < filter->resumed_s);
}

/* Every other attempt distrusts what is expected of the rate. */
static struct rate_prior prior_of(const struct link_filter *filter)
{
    const struct rate_prior *expected = &filter->assumed.rate;

    if (filter->failures % 4 == 3)
        return (struct rate_prior){0, ANY_RATE};
    if (filter->failures % 2 == 1 || expected->sigma == 0)
        return (struct rate_prior){expected->mean, USUAL_RATE};
    return *expected;
}

/* Starts the tracks; or starts it again, if the last few datagrams show that it has taken
 * stragglers for the usual noise. */
static void start_tracks(struct link_filter *filter)
{
    struct track track;

    filter->smoothness = 0;
    if (!first_fit_solve(&filter->fit, filter->epoch_s, filter->constant, prior_of(filter),
                         &track) ||
        (filter->started && track.scale_s > filter->set.mixture.scale_s / 8))
        return;
    track_set_start(&filter->set, &track, 2 * FIRST_FIT_NEEDED, filter->constant);
    filter->started = true;
}

/* No datagram arrives before it is sent, so each one caps sign · offset from then on. */
static double cap_s(const struct link_filter *filter, enum direction direction, double time_s)
{
    const struct track *track = &filter->set.mixture;
    const struct lane *lane = &filter->lanes[direction];
    double age_s = time_s - lane->tightest.time_s;
    struct rate_limits limits = limits_of(filter);
    double stray = (2 * limits.change_ppm + limits.aging_ppm_per_s * fabs(age_s)) * 1e-6 +
                   5 * sqrt(fabs(track->covariance[1][1])) +
                   MISLED * track->scale_s / (filter->epoch_s + 1);

    return lane->tightest.transit_s + direction_sign(direction) * track->mean[TRACK_RATE] * age_s +
           stray * fabs(age_s);
}

/* A datagram came sooner than any track allows. If both directions gain, the path got shorter. If
 * one gains what the other loses, a clock jumped. */
static void note_early(struct link_filter *filter, enum direction direction, double residual_s)
{
    struct lane *lane = &filter->lanes[direction];
    struct lane *opposite = &filter->lanes[!direction];

    lane->early.count++;
    lane->early.pardon = 8;
    lane->early.residual_s = residual_s;

    if (opposite->early.count > 0) {
        track_set_shift(&filter->set, (residual_s + opposite->early.residual_s) / 2, 0);
    } else if (lane->early.count < EARLY_STRIKES) {
        return;
    } else if (opposite->late.count >= 2 && opposite->late.last_s > -residual_s / 2 &&
               residual_s < -JUMP_MIN_S) {
        /* A young filter may simply have had the rate wrong. */
        note_jump(filter, filter->set.updates > MATURE_DATAGRAMS || residual_s < -1e-3,
                  -residual_s);
        return;
    } else {
        track_set_shift(&filter->set, residual_s / 2, residual_s / 2);
    }
    lane->early.count = opposite->early.count = 0;
}

/* One direction has stayed clear of the floor for a long run. If both rose alike and are no
 * noisier than before, the path got longer. Anything else is waited out as a queue. */
static void note_late_run(struct link_filter *filter, const struct lane *lane, double time_s)
{
    struct lane *out = &filter->lanes[OUTBOUND];
    struct lane *in = &filter->lanes[INBOUND];
    double scale_s = filter->set.mixture.scale_s;

    if (out->late.count >= LATE_RUN_BELIEVED && in->late.count >= LATE_RUN_BELIEVED) {
        double lowest_s = (out->late.lowest_s + in->late.lowest_s) / 2;
        double mean_s = (out->late.sum_s + in->late.sum_s) / (out->late.count + in->late.count);

        if (fabs(out->late.lowest_s - in->late.lowest_s) < scale_s &&
            mean_s - lowest_s < 3 * scale_s) {
            track_set_shift(&filter->set, lowest_s, 0);
            out->late.count = in->late.count = 0;
            return;
        }
    }
    /* A young filter has little to defend, and may simply have misjudged the noise. */
    if (time_s - lane->late.since_s > fmin(QUEUE_PATIENCE_S, lane->late.since_s))
        link_filter_reset(filter, false);
}

/* Returns whether the datagram says anything about the clocks. */
static bool screen(struct link_filter *filter, enum direction direction, double time_s,
                   const struct observation *observation)
{
    const struct track_set *set = &filter->set;
    const struct track *leader = &set->tracks[set->leader];
    struct lane *lane = &filter->lanes[direction];
    double blur_s = track_noise_blur_s(leader, set->shape);
    double variance;
    double residual_s = track_residual_s(leader, observation, &variance);

    if (fabs(observation->transit_s - lane->last.transit_s -
             observation->sign * leader->mean[TRACK_RATE] * (time_s - lane->last.time_s)) <
        leader->scale_s / 30)
        filter->smoothness += 2;
    else
        filter->smoothness -= filter->smoothness > 0;
    lane->last.time_s = time_s;
    lane->last.transit_s = observation->transit_s;

    if (residual_s < -0.5 * leader->scale_s) {
        double widest;
        double wide_s = track_residual_s(&set->tracks[set->constant ? 0 : TRACK_SET_WANDERS - 1],
                                         observation, &widest);

        if (fmax(wide_s, residual_s) < -5 * sqrt(fmax(widest, variance) + blur_s * blur_s)) {
            note_early(filter, direction, residual_s);
            return false;
        }
    }
    if (lane->early.count > 0 && --lane->early.pardon == 0)
        lane->early.count = 0;

    if (residual_s < 0.6 * leader->scale_s + 2 * sqrt(variance)) {
        lane->late.count = 0;
        return true;
    }
    if (lane->late.count++ == 0) {
        lane->late.since_s = time_s;
        lane->late.lowest_s = residual_s;
        lane->late.sum_s = 0;
    }
    lane->late.lowest_s = fmin(lane->late.lowest_s, residual_s);
    lane->late.sum_s += residual_s;
    lane->late.last_s = residual_s;
    if (lane->late.count < LATE_RUN_IGNORED)
        return true;
    if (lane->late.count >= LATE_RUN_BELIEVED)
        note_late_run(filter, lane, time_s);
    return false;
}

/* Whether a young filter would have to reach far beyond the time that it has seen. */
static bool overreaches(const struct link_filter *filter, struct instant now)
{
    return filter->set.updates < MATURE_DATAGRAMS &&
           instant_diff_s(now, filter->origin) > 3 * filter->epoch_s + 1;
}

void link_filter_add(struct link_filter *filter, enum direction direction, struct instant sent,
                     struct instant received)
{
    struct instant ours = direction == OUTBOUND ? sent : received;
    struct instant theirs = direction == OUTBOUND ? received : sent;
    struct lane *lane = &filter->lanes[direction];

    if (filter->started && overreaches(filter, ours))
        link_filter_reset(filter, false);
    if (filter->fit.count[OUTBOUND] + filter->fit.count[INBOUND] == 0) {
        filter->origin = ours;
        filter->origin_offset_ns = instant_diff_ns(theirs, ours);
    }
    if (filter->quarantine > 0)
        filter->quarantine--;

    double time_s = instant_diff_s(ours, filter->origin);
    double transit_s = direction_sign(direction) *
                       instant_diff_s(theirs, instant_add_ns(ours, filter->origin_offset_ns));
    first_fit_add(&filter->fit, direction, time_s, transit_s);
    if (!filter->started) {
        lane->tightest = (struct transit_point){time_s, transit_s};
        filter->epoch_s = fmax(filter->epoch_s, time_s);
        start_tracks(filter);
        return;
    }

    if (time_s > filter->epoch_s) {
        track_set_predict(&filter->set, time_s - filter->epoch_s);
        filter->epoch_s = time_s;
    }
    struct observation observation = {direction_sign(direction), time_s - filter->epoch_s,
                                      transit_s};
    bool telling = screen(filter, direction, time_s, &observation);
    if (!filter->started)
        return;
    if (transit_s < cap_s(filter, direction, time_s))
        lane->tightest = (struct transit_point){time_s, transit_s};
    if (telling)
        track_set_update(&filter->set, &observation);
    if (filter->smoothness >= SMOOTHNESS_SUSPECT)
        start_tracks(filter);

    /* Start again from a state that cannot be, or from a round trip that took less than no time. */
    const struct track *track = &filter->set.mixture;
    double round_trip_s = cap_s(filter, OUTBOUND, time_s) + cap_s(filter, INBOUND, time_s);
    if (!(fabs(track->mean[TRACK_RATE]) < FIRST_FIT_RATE_MAX) || !(track->covariance[0][0] >= 0) ||
        !(track->scale_s < 1e3))
        link_filter_reset(filter, false);
    else if (round_trip_s < -1e-4)
        note_jump(filter, true, -round_trip_s);
}

bool link_filter_predict(const struct link_filter *filter, struct instant now, unsigned links,
                         struct link_view *view)
{
    if (!filter->started || filter->quarantine > 0 || overreaches(filter, now) ||
        unconfirmed(filter))
        return false;

    const struct track_set *set = &filter->set;
    const struct track *track = &set->mixture;
    const double(*p)[TRACK_STATES] = track->covariance;
    double time_s = instant_diff_s(now, filter->origin);
    double ahead_s = time_s - filter->epoch_s;
    double offset_s;

    track_set_estimate(set, links, &offset_s, &view->rate);
    offset_s += view->rate * ahead_s;
    view->seen = instant_add_s(instant_add_ns(now, filter->origin_offset_ns), offset_s);
    view->sigma_s = sqrt(fabs(p[0][0] + ahead_s * (2 * p[0][1] + ahead_s * p[1][1])));
    view->rate_sigma = sqrt(fabs(p[1][1]));
    view->delay_s = fmax(track->mean[TRACK_DELAY] - track_noise_blur_s(track, set->shape), 0);
    view->mean_delay_s = track->mean[TRACK_DELAY] + track_noise_mean_s(track, set->shape);
    view->noise_s = track->scale_s;
    view->above_s = cap_s(filter, OUTBOUND, time_s) - offset_s + TIMESTAMP_SLACK_S;
    view->below_s = cap_s(filter, INBOUND, time_s) + offset_s + TIMESTAMP_SLACK_S;
    return fabs(view->rate) < FIRST_FIT_RATE_MAX;
}
