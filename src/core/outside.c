#include "core/outside.h"

#include <math.h>
#include <stdlib.h>

#define SPAN_MAX_S 1e10

/* False for NaN. */
static bool size_within(double value, double most)
{
    return value >= 0 && value <= most;
}

static bool estimate_valid(const struct source_estimate *estimate)
{
    return size_within(fabsf(estimate->excess_s), SPAN_MAX_S) &&
           size_within(fabsf(estimate->rate), COURSE_RATE_MAX) &&
           size_within(estimate->offset_variance, 1e20) &&
           size_within(fabsf(estimate->covariance), 1e20) &&
           size_within(estimate->rate_variance, 1) && size_within(estimate->wander, 1) &&
           size_within(estimate->noise, 1e20) && size_within(fabsf(estimate->bias), 100) &&
           size_within(estimate->least_delay_s, SPAN_MAX_S) &&
           size_within(estimate->jitter_s, SPAN_MAX_S);
}

static bool record_valid(const struct source_record *record)
{
    return record->key != 0 && record->kind < SOURCE_KINDS && record->fault < SOURCE_FAULTS &&
           abs(record->leap) <= 1 && record->poll <= SOURCE_POLL_MAX &&
           record->least_poll <= SOURCE_POLL_MAX &&
           size_within(record->span.radius_s, SPAN_MAX_S) &&
           size_within(fabsf(record->span.rate), 1) && size_within(record->span.rate_radius, 1) &&
           size_within(record->pivot.age_s, SPAN_MAX_S) &&
           size_within(fabsf(record->pivot.behind_s), SPAN_MAX_S) &&
           size_within(record->pivot.radius_s, SPAN_MAX_S) && estimate_valid(&record->estimate);
}

bool news_valid(const struct news *news)
{
    const struct leap *leap = &news->leap;

    if (news->count > NEWS_RECORDS_MAX ||
        (leap->at.ns != 0 &&
         (leap->at.ns < 0 || leap->at.ns % (86400 * NS_PER_S) != 0 ||
          abs(leap->after_s - leap->before_s) != 1 || abs(leap->before_s) > 999)))
        return false;
    for (unsigned i = 0; i < news->count; i++)
        if (!record_valid(&news->records[i]))
            return false;
    return true;
}

const char *source_kind_name(enum source_kind kind)
{
    static const char *const names[SOURCE_KINDS] = {"ntp", "gps_serial", "gps_pulse"};

    return names[kind];
}

const char *source_verdict_name(enum source_verdict verdict, enum source_fault fault)
{
    static const char *const verdicts[] = {"used",   "waiting", "outvoted",
                                           "silent", "",        "duplicate"};
    static const char *const faults[SOURCE_FAULTS] = {"",     "unsynchronized", "too_far",
                                                      "loop", "denied",         "rate_limited"};

    return verdict == SOURCE_REFUSED ? faults[fault] : verdicts[verdict];
}
