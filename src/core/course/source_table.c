#include "core/course/source_table.h"

#include "core/random.h"

#include <math.h>

/* A source that no host has asked for this long is no longer configured. */
#define FORGOTTEN_S 3600.0
/* Samples that are on their way still show the old digest. */
#define DIFFERING_SAMPLES 3

struct source_frame source_frame_now(const struct timescale_input *input)
{
    return (struct source_frame){input->departure_s, input->log_second};
}

struct outside_span source_frame_widen(const struct source_frame *frame, struct outside_span span,
                                       const struct timescale_input *input)
{
    span.radius_s += (float)fabs(input->departure_s - frame->departure_s);
    span.rate_radius =
        (float)fmin(span.rate_radius + fabs(input->log_second - frame->log_second), 1);
    return span;
}

static void widen(struct source_record *record, double by_s)
{
    record->span.radius_s = (float)fmin(record->span.radius_s + by_s, 1e9);
    record->pivot.radius_s = (float)fmin(record->pivot.radius_s + by_s, 1e9);
}

static struct source_record up_to_date(const struct source_entry *entry,
                                       const struct timescale_input *input)
{
    struct source_record record = entry->record;

    widen(&record, fabs(input->departure_s - entry->frame.departure_s));
    record.span.rate_radius = source_frame_widen(&entry->frame, record.span, input).rate_radius;
    return record;
}

const struct source_record *source_table_find(const struct source_table *table, uint64_t key)
{
    EACH_SOURCE (table, entry)
        if (entry->record.key == key)
            return &entry->record;
    return NULL;
}

/* A full table keeps the lowest keys, so that all hosts keep the same ones. */
static struct source_entry *place_for(struct source_table *table, uint64_t key)
{
    struct source_entry *place = NULL;

    for (struct source_entry *entry = table->entries; entry < table->entries + SOURCES_MAX;
         entry++) {
        if (entry->record.key == key)
            return entry;
        /* A free place has the key 0, which counts as the highest. */
        if (entry->record.key - 1 > (place ? place->record.key : key) - 1)
            place = entry;
    }
    return place;
}

struct source_entry *source_table_change(struct source_table *table, uint64_t key,
                                         const struct timescale_input *input)
{
    struct source_entry *entry = place_for(table, key);

    if (entry)
        *entry =
            (struct source_entry){entry->record.key == key ? up_to_date(entry, input)
                                                           : (struct source_record){.key = key},
                                  source_frame_now(input), true};
    return entry;
}

uint32_t source_table_digest(const struct source_table *table, const struct leaps *leaps)
{
    uint64_t sum = random_mix((uint64_t)leaps->shared.at.ns);

    EACH_SOURCE (table, entry)
        sum += random_mix(entry->record.key + entry->record.reporter +
                          random_mix((uint64_t)entry->record.answered.ns) +
                          (uint64_t)entry->record.tried.ns);
    return sum == 0 ? 0 : (uint32_t)(sum >> 32) | 1;
}

static bool forgotten(const struct source_record *record, const struct timescale_input *input)
{
    return fabs(instant_diff_s(input->software, record->tried)) > FORGOTTEN_S;
}

/* Our own changes come first, and the rest take turns. */
static void plan_bulletin(struct source_table *table, bool all, double draw)
{
    unsigned count = 0;

    for (unsigned turn = 0; turn < (all ? 2 : 1) * SOURCES_MAX && count < NEWS_RECORDS_MAX;
         turn++) {
        unsigned place = (turn + (unsigned)(draw * 4096)) % SOURCES_MAX;
        struct source_entry *entry = &table->entries[place];

        if (entry->record.key != 0 && !(table->sending >> place & 1) &&
            (entry->unsent || turn >= SOURCES_MAX)) {
            table->sending |= 1U << place;
            entry->unsent = false;
            count++;
        }
    }
}

void source_table_review(struct source_table *table, const struct leaps *leaps,
                         const struct timescale_input *input, double draw)
{
    unsigned listeners = 0;
    bool differs = false;

    EACH_SOURCE (table, entry)
        if (forgotten(&entry->record, input))
            *entry = (struct source_entry){0};

    uint32_t digest = source_table_digest(table, leaps);

    EACH_NEIGHBOR (input->neighbors, neighbor) {
        const struct sample *theirs = &neighbor->theirs.sample;

        if (neighbor->edge.used && (theirs->standing & STANDING_TAKES_NEWS)) {
            listeners++;
            differs |= theirs->digest != digest;
        }
    }
    table->differing = differs && digest != 0 ? table->differing + 1 : 0;
    table->sending = 0;
    table->due = false;
    if (listeners == 0 || input->radius_s < 0)
        return;

    /* A host that lacks something has about as many neighbours as we, and one answer will do. */
    bool all = table->differing >= DIFFERING_SAMPLES && draw * listeners < 2;

    plan_bulletin(table, all, draw);
    table->due = all || table->sending != 0;
    if (all)
        table->differing = 0;
}

/* Two hosts' ϑ are within the sum of their bounds. Each adds its own. */
bool source_table_tell(const struct source_table *table, const struct leaps *leaps,
                       const struct timescale_input *input, struct news *news)
{
    if (!table->due || input->radius_s < 0)
        return false;
    *news = (struct news){.sender = input->id, .leap = leaps->shared};
    EACH_SOURCE (table, entry)
        if (table->sending >> (entry - table->entries) & 1) {
            news->records[news->count] = up_to_date(entry, input);
            widen(&news->records[news->count++], input->radius_s);
        }
    return true;
}

static bool newer(const struct source_record *a, const struct source_record *b)
{
    if (a->answered.ns != b->answered.ns)
        return instant_diff_ns(a->answered, b->answered) > 0;
    if (a->tried.ns != b->tried.ns)
        return instant_diff_ns(a->tried, b->tried) > 0;
    return a->reporter > b->reporter;
}

void source_table_hear(struct source_table *table, struct leaps *leaps,
                       const struct timescale_input *input, const struct news *news)
{
    leaps_learn(leaps, news->leap);
    for (unsigned i = 0; input->radius_s >= 0 && i < news->count; i++) {
        const struct source_record *record = &news->records[i];
        struct source_entry *entry = place_for(table, record->key);

        /* An answer from the future would shut out all later ones. */
        if (!entry || forgotten(record, input) ||
            instant_diff_s(record->answered, input->software) > 1 + 2 * input->reach_s ||
            (entry->record.key == record->key && !newer(record, &entry->record)))
            continue;
        *entry = (struct source_entry){*record, source_frame_now(input), false};
        widen(&entry->record, input->radius_s);
    }
}
