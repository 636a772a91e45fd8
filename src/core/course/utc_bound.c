#include "core/course/utc_bound.h"

#include <math.h>

/* How far a steady anchor clock strays from its claim, and from the claim's rate. */
#define ANCHOR_RADIUS_S 20e-6
#define ANCHOR_RATE_RADIUS 2e-6F

struct limits {
    unsigned count;
    struct {
        double low_s, high_s; /* from the time shown */
        double growth;
    } items[SOURCES_MAX + MESSAGE_CLAIMS_MAX];
};

static bool anchor_span(const struct anchor_voter *voter, const struct timescale_input *input,
                        struct outside_span *span)
{
    bool own = voter->claim.id == input->id;

    *span = (struct outside_span){
        voter->beaten, anchor_voter_offset_ns(voter, voter->beaten),
        (float)(ANCHOR_RADIUS_S + (own ? 0 : input->radius_s + input->reach_s)), voter->claim.rate,
        ANCHOR_RATE_RADIUS};
    return voter->counted && voter->claim.id != SOURCES_ID && (own || input->radius_s >= 0);
}

void utc_bound_remember(struct timescale *timescale, const struct timescale_input *input)
{
    struct anchoring *anchoring = &timescale->anchoring;
    struct outside_span span;

    if (anchoring->speaker == SOURCES_ID)
        anchoring->remembers = false;
    for (size_t i = 0; i < ANCHOR_VOTERS; i++) {
        const struct anchor_voter *voter = &anchoring->vote.voters[i];

        if (voter->claim.id == anchoring->speaker && anchor_span(voter, input, &span) &&
            anchoring->jump.stage != JUMP_HELD) {
            anchoring->remembers = true;
            anchoring->memory = span;
            anchoring->memory_frame = source_frame_now(input);
        }
    }
}

/* A server that announced no leap on the last day before one could be has ruled that one out. */
static void add(struct limits *limits, const struct timescale *timescale,
                const struct timescale_input *input, struct instant shown,
                const struct outside_span *span, bool denies_leap)
{
    const struct leaps *leaps = &timescale->leaps;
    struct instant software = input->software;
    double rate = course_rate(&timescale->course, software);
    struct instant read = instant_add_ns(span->at, span->offset_ns);
    struct instant time = instant_add_ns(software, span_offset_ns(span, software));
    double radius_s = span_radius_s(span, &input->limits, software);
    /* The caller's forecast of the bound runs for some seconds. */
    double later_s = span_radius_s(span, &input->limits, instant_add_s(software, 10));
    double offset_s = instant_diff_s(time, shown);
    struct instant latest = instant_add_s(time, radius_s);
    int surely = leaps_between(leaps, read, instant_add_s(time, -radius_s));
    int perhaps = leaps_between(leaps, read, latest);
    struct instant chance = leap_next_chance(read);
    bool ruled_out = denies_leap && instant_diff_s(chance, read) < LEAP_NOTICE_S;
    double doubt_s = leaps_unknown_between(leaps, ruled_out ? chance : read, latest) ? 1 : 0;

    limits->items[limits->count].low_s = offset_s - radius_s - doubt_s - fmax(surely, perhaps);
    limits->items[limits->count].high_s = offset_s + radius_s + doubt_s - fmin(surely, perhaps);
    limits->items[limits->count++].growth = (later_s - radius_s) / 10 + fabs(span->rate - rate);
}

static void gather(const struct timescale *timescale, const struct timescale_input *input,
                   struct instant shown, struct limits *limits)
{
    const struct anchoring *anchoring = &timescale->anchoring;
    struct outside_span span;

    limits->count = 0;
    for (size_t i = 0; i < ANCHOR_VOTERS; i++)
        if (anchoring->vote.voters[i].counted &&
            anchor_span(&anchoring->vote.voters[i], input, &span))
            add(limits, timescale, input, shown, &span, false);
    if (limits->count == 0 && anchoring->remembers) {
        span = source_frame_widen(&anchoring->memory_frame, anchoring->memory, input);
        add(limits, timescale, input, shown, &span, false);
    }
    if (!anchoring->by_sources.decided)
        return;
    EACH_SOURCE (&anchoring->sources, entry) {
        const struct source_record *record = &entry->record;

        if (record->count == 0 || source_is_duplicate(&anchoring->sources, entry, input))
            continue;
        span = source_frame_widen(&entry->frame, record->span, input);
        add(limits, timescale, input, shown, &span,
            record->kind == SOURCE_NTP && record->leap == 0);
    }
}

/* The furthest end that more than `fewest` intervals hold, or -1. */
static double furthest_s(const struct limits *limits, unsigned fewest)
{
    double furthest = -1;

    for (unsigned end = 0; end < 2 * limits->count; end++) {
        double at_s = end % 2 ? limits->items[end / 2].high_s : limits->items[end / 2].low_s;
        unsigned holding = 0;

        for (unsigned i = 0; i < limits->count; i++)
            holding += at_s >= limits->items[i].low_s && at_s <= limits->items[i].high_s;
        if (holding > fewest)
            furthest = fmax(furthest, fabs(at_s));
    }
    return furthest;
}

void utc_bound_describe(const struct timescale *timescale, const struct timescale_input *input,
                        struct node_status *status)
{
    struct limits limits;

    gather(timescale, input, status->time, &limits);
    status->utc_bounded = limits.count > 0 && !input->paused;
    if (!status->utc_bounded)
        return;

    double bound_s = furthest_s(&limits, limits.count / 2);

    status->utc_bound_s = bound_s >= 0 ? bound_s : furthest_s(&limits, 0);
    for (unsigned i = 0; i < limits.count; i++)
        status->utc_growth = fmax(status->utc_growth, limits.items[i].growth);
}
