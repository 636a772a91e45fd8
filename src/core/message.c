#include "core/message.h"

#define LOG_RATE_MAX 0.01
#define SPAN_MAX_S 1e10

/* False for NaN. */
static bool within(double value, double low, double high)
{
    return value >= low && value <= high;
}

static bool entry_valid(const struct entry *entry)
{
    return entry->id != 0 && entry->receipt_channel < CHANNELS_MAX &&
           within(entry->log_ratio, -LOG_RATE_MAX, LOG_RATE_MAX) &&
           within(entry->seen_sigma_s, 0, SPAN_MAX_S) && within(entry->ratio_sigma, 0, 1);
}

static bool course_valid(const struct course *course)
{
    if (course->version == 0)
        return course->author == 0 && course->cause == 0 && course->offset_ns == 0 &&
               course->rate_before == 0 && course->rate == 0 && course->slew.start.ns == 0 &&
               course->slew.amount_ns == 0 && course->slew.speed == 0 && course->order.flags == 0;
    return within(course->rate_before, -COURSE_RATE_MAX, COURSE_RATE_MAX) &&
           within(course->rate, -COURSE_RATE_MAX, COURSE_RATE_MAX) &&
           within(course->slew.speed, 0, 0.5);
}

static bool claim_valid(const struct claim *claim)
{
    return claim->id != 0 && within(claim->rate, -COURSE_RATE_MAX, COURSE_RATE_MAX);
}

static bool reach_valid(const struct reach *reach)
{
    return within(reach->radius_s, 0, SPAN_MAX_S) && within(reach->growth, 0, 1);
}

static bool sample_valid(const struct sample *sample)
{
    return sample->id != 0 && sample->sequence != 0 && sample->role <= ROLE_MEMBER &&
           within(sample->log_second, -LOG_RATE_MAX, LOG_RATE_MAX) &&
           within(sample->target_drift, 1e-3, 1e3) && within(sample->timer_max_s, 1e-4, 1e4) &&
           within(sample->consensus_gain, 1e-9, 1e9) &&
           within(sample->tolerance_s, 1e-10, SPAN_MAX_S) &&
           within(sample->step_threshold_s, 1e-10, SPAN_MAX_S) &&
           within(sample->typical_sigma_s, 0, SPAN_MAX_S) &&
           within(sample->census.spread_s, 0, SPAN_MAX_S) &&
           within(sample->reference.low_s, -SPAN_MAX_S, sample->reference.high_s) &&
           within(sample->reference.high_s, -SPAN_MAX_S, SPAN_MAX_S) &&
           within(sample->reference.growth, 0, 1) && within(sample->slew.speed, 0, 0.5) &&
           within(sample->clock.lead_s, -SPAN_MAX_S, SPAN_MAX_S) &&
           within(sample->clock.remaining_s, 0, SPAN_MAX_S) &&
           within(sample->pause.lost_s, 0, SPAN_MAX_S) && reach_valid(&sample->reach_below) &&
           reach_valid(&sample->reach) && course_valid(&sample->course);
}

bool message_valid(const struct message *message)
{
    if (!sample_valid(&message->sample) || message->channel >= CHANNELS_MAX ||
        message->entry_count > MESSAGE_ENTRIES_MAX || message->claim_count > MESSAGE_CLAIMS_MAX)
        return false;
    for (unsigned i = 0; i < message->claim_count; i++)
        if (!claim_valid(&message->claims[i]))
            return false;
    for (unsigned i = 0; i < message->entry_count; i++)
        if (!entry_valid(&message->entries[i]))
            return false;
    return true;
}
