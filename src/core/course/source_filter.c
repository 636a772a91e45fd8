#include "core/course/source_filter.h"

#include <math.h>

/* For the difference between two hosts' seconds. */
#define SPARE_GROWTH 1e-6
/* The oscillators' wander per √s, squared: at first, at least and at most. */
#define WANDER_FIRST 1e-18
#define WANDER_MIN 1e-19
#define WANDER_MAX 1e-12
#define NOISE_MIN 1e-14
/* In standard deviations. */
#define OUTLIER 5.0
#define BIASED 0.9
/* The estimate's variance may grow by this share of a reading's between two. */
#define POLL_GROWTH (1.0 / 64)

static double square(double value)
{
    return value * value;
}

static double clamp(double value, double least, double most)
{
    return fmin(fmax(value, least), most);
}

int64_t span_offset_ns(const struct outside_span *span, struct instant software)
{
    return ns_sum(span->offset_ns, ns_from_s(span->rate * instant_diff_s(software, span->at)));
}

double span_radius_s(const struct outside_span *span, const struct rate_limits *limits,
                     struct instant software)
{
    double age_s = fabs(instant_diff_s(software, span->at));

    return span->radius_s +
           age_s * (span->rate_radius + SPARE_GROWTH +
                    (limits->change_ppm + limits->aging_ppm_per_s * age_s / 2) * 1e-6);
}

/* A round trip that is longer than the shortest has a random share of its excess on one side. */
static double reading_variance(const struct source_record *record, double excess_s)
{
    const struct source_estimate *estimate = &record->estimate;

    return square(excess_s) / 12 + square(estimate->jitter_s) * (0.02 + 0.5 / (record->count + 1)) +
           estimate->noise;
}

static void start_offset(struct source_record *record, const struct source_sample *sample)
{
    struct source_estimate *estimate = &record->estimate;

    record->span = (struct outside_span){sample->at, sample->offset_ns, (float)sample->radius_s,
                                         estimate->rate, (float)COURSE_RATE_MAX / 2};
    record->pivot.age_s = record->pivot.behind_s = 0;
    record->pivot.radius_s = record->span.radius_s;
    estimate->excess_s = estimate->covariance = estimate->bias = 0;
    estimate->offset_variance = (float)reading_variance(record, estimate->jitter_s);
}

void source_filter_start(struct source_record *record, const struct source_sample *sample,
                         double rate, double rate_sigma)
{
    record->estimate = (struct source_estimate){
        .rate = (float)clamp(rate, -COURSE_RATE_MAX / 2, COURSE_RATE_MAX / 2),
        .rate_variance = (float)square(rate_sigma),
        .wander = (float)WANDER_FIRST,
        .noise = (float)fmax(
            square(sample->delay_s > 0 ? sample->delay_s / 100 : sample->radius_s / 30), NOISE_MIN),
        .least_delay_s = (float)sample->delay_s,
        .jitter_s = (float)(sample->delay_s / 8),
    };
    start_offset(record, sample);
}

struct source_prediction source_filter_predict(const struct source_record *record,
                                               struct instant software)
{
    const struct source_estimate *estimate = &record->estimate;
    double age_s = instant_diff_s(software, record->span.at);
    double wander = estimate->wander * fabs(age_s);
    double most = sqrt((double)estimate->offset_variance * estimate->rate_variance);
    double covariance = clamp(estimate->covariance, -most, most);

    return (struct source_prediction){
        ns_sum(record->span.offset_ns, ns_from_s(estimate->excess_s + estimate->rate * age_s)),
        estimate->rate,
        fmax(estimate->offset_variance +
                 age_s * (2 * covariance + age_s * (estimate->rate_variance + wander / 3)),
             0),
        covariance + age_s * (estimate->rate_variance + wander / 2),
        estimate->rate_variance + wander,
    };
}

/* Returns the delay's excess over the shortest. That rises slowly, to follow a longer route. So
 * does the jitter, or a spell of queueing would soon count as usual. */
static double note_delay(struct source_record *record, double delay_s)
{
    struct source_estimate *estimate = &record->estimate;
    double apart_s =
        fmin(fabs(delay_s - estimate->least_delay_s), 3 * estimate->jitter_s + delay_s / 1000);
    double excess_s = fmax(delay_s - estimate->least_delay_s, 0);

    estimate->jitter_s += (float)((apart_s - estimate->jitter_s) / fmin(record->count + 1, 16));
    estimate->least_delay_s =
        (float)fmin(delay_s, estimate->least_delay_s + estimate->jitter_s / 64);
    return excess_s;
}

/* Residuals that keep to one side mean that the oscillators wander more than was assumed, and ones
 * that are too large that the readings are noisier. A lone outlier is passed over. A queue also
 * keeps to one side, so a slow round trip says little of the wander. */
static void update_estimate(struct source_record *record, const struct source_sample *sample)
{
    struct source_estimate *estimate = &record->estimate;
    struct source_prediction state = source_filter_predict(record, sample->at);
    double usual = state.offset_variance + reading_variance(record, estimate->jitter_s);
    double variance = reading_variance(record, note_delay(record, sample->delay_s));
    double residual_s = (double)ns_difference(sample->offset_ns, state.offset_ns) * 1e-9;
    double total = fmax(state.offset_variance + variance, NOISE_MIN);
    double z = residual_s / sqrt(total);
    double bias = estimate->bias + fmin(usual / total, 1) * (clamp(z, -3, 3) - estimate->bias) / 4;
    double wander = estimate->wander * 0.95;

    if (fabs(z) > OUTLIER && fabsf(estimate->bias) < OUTLIER) {
        bias = copysign(OUTLIER, z);
        variance = 1e6 * square(residual_s);
    } else if (fabsf(estimate->bias) >= OUTLIER && z * estimate->bias < 2 * OUTLIER) {
        bias = 0;
    } else if (fabs(bias) > BIASED) {
        double elapsed_s = fmax(instant_diff_s(sample->at, record->span.at), 1);
        double share = fabsf(estimate->bias) >= OUTLIER ? 1 : 1.0 / 32;

        state.offset_variance += share * square(residual_s);
        state.rate_variance += square(share * residual_s / elapsed_s) / 2;
        state.covariance += share * share * square(residual_s) / elapsed_s / 2;
        wander *= 6;
        bias = 0;
    }
    estimate->noise = (float)clamp(
        estimate->noise * exp((fmin(z * z, 9) - 1) / 4 * fmax(estimate->noise / total, 0.25)),
        NOISE_MIN, fmax(square(sample->radius_s), NOISE_MIN));
    total = fmax(state.offset_variance + variance, NOISE_MIN);
    estimate->excess_s = (float)(-residual_s * variance / total);
    estimate->rate = (float)clamp(state.rate + residual_s * state.covariance / total,
                                  -0.99 * COURSE_RATE_MAX, 0.99 * COURSE_RATE_MAX);
    estimate->offset_variance = (float)(state.offset_variance * variance / total);
    estimate->covariance = (float)(state.covariance * variance / total);
    estimate->rate_variance =
        (float)clamp(state.rate_variance - square(state.covariance) / total, 1e-24, 1e-6);
    estimate->wander = (float)clamp(wander, WANDER_MIN, WANDER_MAX);
    estimate->bias = (float)bias;
}

/* Two readings bound the mean rate between them, and so the present one. A pivot is given up when
 * the oscillators' aging outweighs what its age gains. */
static void update_span(struct source_record *record, const struct source_sample *sample,
                        const struct rate_limits *limits)
{
    struct outside_span *span = &record->span;
    double aging = limits->aging_ppm_per_s * 1e-6;
    double elapsed_s = fmax(instant_diff_s(sample->at, span->at), 0);
    double age_s = record->pivot.age_s + elapsed_s;
    double behind_s =
        record->pivot.behind_s + (double)ns_difference(sample->offset_ns, span->offset_ns) * 1e-9;
    double doubt_s = record->pivot.radius_s + sample->radius_s;
    double rate_radius = age_s > 0 ? doubt_s / age_s + aging * age_s / 2 : INFINITY;

    span->rate_radius = (float)fmin(span->rate_radius + aging * elapsed_s, 1);
    if (rate_radius < span->rate_radius && fabs(behind_s) < age_s) {
        span->rate = (float)(behind_s / age_s);
        span->rate_radius = (float)rate_radius;
    }
    span->at = sample->at;
    span->offset_ns = sample->offset_ns;
    span->radius_s = (float)sample->radius_s;
    if (aging * age_s * age_s / 2 > doubt_s || sample->radius_s < record->pivot.radius_s / 4) {
        age_s = behind_s = 0;
        record->pivot.radius_s = span->radius_s;
    }
    record->pivot.age_s = (float)age_s;
    record->pivot.behind_s = (float)behind_s;
}

bool source_filter_add(struct source_record *record, const struct source_sample *sample,
                       const struct rate_limits *limits)
{
    double apart_s =
        (double)ns_difference(sample->offset_ns, span_offset_ns(&record->span, sample->at)) * 1e-9;

    if (fabs(apart_s) > span_radius_s(&record->span, limits, sample->at) + sample->radius_s) {
        record->estimate.rate_variance += (float)square(limits->change_ppm * 1e-6);
        start_offset(record, sample);
        return false;
    }
    update_estimate(record, sample);
    update_span(record, sample, limits);
    return true;
}

uint8_t source_filter_poll(const struct source_record *record)
{
    double allowed = record->estimate.offset_variance +
                     POLL_GROWTH * reading_variance(record, record->estimate.jitter_s);
    uint8_t poll = SOURCE_POLL_MIN;

    while (poll < SOURCE_POLL_MAX && fabsf(record->estimate.bias) < OUTLIER &&
           source_filter_predict(record, instant_add_s(record->span.at, ldexp(2, poll)))
                   .offset_variance < allowed)
        poll++;
    return poll;
}
