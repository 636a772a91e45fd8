#include "core/course/sources.h"

#include "core/course/source_polling.h"

#include <math.h>

/* How far an ensemble's rate is likely to be from UTC's, before and after it has followed that. */
#define FREE_RATE_SIGMA 30e-6
#define LEARNED_RATE_SIGMA 5e-6

bool sources_followed(const struct timescale *timescale)
{
    return timescale->anchoring.speaker != 0 && timescale->anchoring.by_sources.used > 0;
}

bool sources_heard(const struct timescale *timescale)
{
    EACH_SOURCE (&timescale->anchoring.sources, entry)
        if (entry->record.count > 0)
            return true;
    return false;
}

uint32_t sources_digest(const struct timescale *timescale)
{
    return source_table_digest(&timescale->anchoring.sources, &timescale->leaps);
}

void sources_expect(struct timescale *timescale, unsigned count)
{
    timescale->expected_sources += count;
}

void sources_set_leap_list(struct timescale *timescale, struct leap last, struct instant expires)
{
    timescale->leaps.listed = last;
    timescale->leaps.expires = expires;
    leaps_learn(&timescale->leaps, last);
}

/* What is learned cannot be called off, so that waits for the last minute. */
void sources_anchor_leaps(struct timescale *timescale, const struct timescale_input *input,
                          struct instant time, int leap)
{
    struct instant chance = leap_next_chance(time);
    struct leap newest = leaps_newest(&timescale->leaps);

    if (timescale->anchoring.speaker == input->id && instant_diff_s(chance, time) < 60 &&
        newest.at.ns < chance.ns)
        leaps_learn(&timescale->leaps,
                    (struct leap){chance, newest.after_s, (int16_t)(newest.after_s + leap)});
}

struct leap sources_leap(const struct timescale *timescale)
{
    return leaps_newest(&timescale->leaps);
}

bool sources_due(const struct timescale *timescale, const struct timescale_input *input,
                 uint64_t key, const struct source_tries *tries)
{
    return source_polling_due(&timescale->anchoring.sources, input, key, tries);
}

void sources_unanswered(struct timescale *timescale, const struct timescale_input *input,
                        uint64_t key)
{
    source_polling_unanswered(&timescale->anchoring.sources, input, key);
}

void sources_read(struct timescale *timescale, const struct timescale_input *input,
                  const struct source_reading *reading)
{
    const struct course *course = &timescale->course;

    source_polling_read(&timescale->anchoring.sources, &timescale->leaps, input, reading,
                        course->rate,
                        course_had_outside_time(course) && !input->awaiting && course->rate != 0
                            ? LEARNED_RATE_SIGMA
                            : FREE_RATE_SIGMA);
}

bool sources_news(const struct timescale *timescale, const struct timescale_input *input,
                  struct news *news)
{
    return source_table_tell(&timescale->anchoring.sources, &timescale->leaps, input, news);
}

void sources_hear(struct timescale *timescale, const struct timescale_input *input,
                  const struct news *news)
{
    source_table_hear(&timescale->anchoring.sources, &timescale->leaps, input, news);
}

size_t sources_report(const struct timescale *timescale, const struct timescale_input *input,
                      struct source_report reports[SOURCES_MAX])
{
    const struct source_table *table = &timescale->anchoring.sources;
    struct instant software = input->software;
    struct source_result result = timescale->anchoring.by_sources;
    size_t count = 0;

    /* The table may have changed since the last sample's vote. */
    source_vote_hold(table, &timescale->leaps, input, timescale->expected_sources,
                     course_offset_ns(&timescale->course, software), &result);
    EACH_SOURCE (table, entry) {
        const struct source_record *record = &entry->record;
        struct instant time =
            instant_add_ns(software, source_offset_ns(record, &timescale->leaps, software));
        struct source_report *report = &reports[count++];

        *report = (struct source_report){
            .key = record->key,
            .kind = (enum source_kind)record->kind,
            .address.port = record->port,
            .verdict = (enum source_verdict)result.verdicts[entry - table->entries],
            .fault = (enum source_fault)record->fault,
            .reporter = record->reporter,
            .reporter_address = neighbor_address(input->neighbors, record->reporter),
            .stratum = record->stratum,
            .reach = source_reach(record, input),
            .interval_s = ldexp(1, record->poll),
            .answered_ago_s = fmax(instant_diff_s(software, record->answered), 0),
            .has_offset = record->count > 0,
            .offset_s = instant_diff_s(time, timescale_time(timescale, software)),
            .distance_s = record->span.radius_s,
        };
        memcpy(report->address.bytes, record->address, sizeof(record->address));
    }
    return count;
}
