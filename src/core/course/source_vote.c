#include "core/course/source_vote.h"

#include "core/course/source_polling.h"

#include <math.h>

#define SIGMAS 4
/* The likely bias of a source, as a share of its radius. */
#define BIAS_SHARE 0.02

struct ballot {
    const struct source_record *record;
    unsigned place;
    bool fresh;
    double offset_s; /* from the aim */
    double radius_s;
};

struct poll {
    unsigned count;
    struct ballot ballots[SOURCES_MAX];
};

int64_t source_offset_ns(const struct source_record *record, const struct leaps *leaps,
                         struct instant software)
{
    int64_t offset_ns = source_filter_predict(record, software).offset_ns;
    int leapt = leaps_between(leaps, instant_add_ns(record->span.at, record->span.offset_ns),
                              instant_add_ns(software, offset_ns));

    return ns_difference(offset_ns, leapt * NS_PER_S);
}

bool source_is_duplicate(const struct source_table *table, const struct source_entry *entry,
                         const struct timescale_input *input)
{
    const struct source_record *record = &entry->record;

    EACH_SOURCE (table, rival) {
        const struct source_record *other = &rival->record;

        if (other == record || other->port == 0 || other->port != record->port ||
            other->count == 0 ||
            memcmp(other->address, record->address, sizeof(other->address)) != 0)
            continue;

        int fresher = source_is_fresh(other, input) - source_is_fresh(record, input);
        if (fresher > 0 || (fresher == 0 && other->key < record->key))
            return true;
    }
    return false;
}

static struct ballot ballot_of(const struct source_entry *entry, const struct leaps *leaps,
                               const struct timescale_input *input, int64_t aim_ns)
{
    const struct source_record *record = &entry->record;
    struct instant software = input->software;
    struct outside_span span = source_frame_widen(&entry->frame, record->span, input);
    struct source_prediction prediction = source_filter_predict(record, software);
    struct ballot ballot = {
        .record = record,
        .fresh = source_is_fresh(record, input),
        .offset_s = (double)ns_difference(source_offset_ns(record, leaps, software), aim_ns) * 1e-9,
        .radius_s =
            span_radius_s(&span, &input->limits, software) +
            fabs((double)ns_difference(prediction.offset_ns, span_offset_ns(&span, software))) *
                1e-9,
    };

    if (ballot.fresh)
        ballot.radius_s = fmin(ballot.radius_s, span.radius_s + fabsf(record->estimate.excess_s) +
                                                    SIGMAS * sqrt(prediction.offset_variance));
    else if (leaps_unknown_between(leaps, instant_add_ns(span.at, span.offset_ns),
                                   instant_add_ns(software, prediction.offset_ns)))
        ballot.radius_s += 1;
    ballot.radius_s += input->settings->tolerance_s / 2;
    return ballot;
}

static bool holds(const struct ballot *ballot, double offset_s)
{
    return offset_s >= ballot->offset_s - ballot->radius_s &&
           offset_s <= ballot->offset_s + ballot->radius_s;
}

/* The lowest point of the winning set's overlap. `votes` gets the size of that set. */
static double find_winner(const struct poll *poll, unsigned *votes)
{
    double best_s = 0;
    double best_away_s = INFINITY;
    unsigned best_fresh = 0;

    *votes = 0;
    for (unsigned i = 0; i < poll->count; i++) {
        double low_s = poll->ballots[i].offset_s - poll->ballots[i].radius_s;
        double high_s = INFINITY;
        unsigned all = 0;
        unsigned fresh = 0;

        for (const struct ballot *other = poll->ballots; other < poll->ballots + poll->count;
             other++)
            if (holds(other, low_s)) {
                all++;
                fresh += other->fresh;
                high_s = fmin(high_s, other->offset_s + other->radius_s);
            }

        double away_s = fmax(low_s, -high_s);
        if (all > *votes || (all == *votes && (fresh > best_fresh ||
                                               (fresh == best_fresh && away_s < best_away_s)))) {
            *votes = all;
            best_fresh = fresh;
            best_away_s = away_s;
            best_s = low_s;
        }
    }
    return best_s;
}

static void combine(const struct poll *poll, const struct timescale_input *input, int64_t aim_ns,
                    struct source_result *result)
{
    double weights = 0, offset_s = 0, rate_weights = 0;

    result->radius_s = result->interval_s = INFINITY;
    for (const struct ballot *ballot = poll->ballots; ballot < poll->ballots + poll->count;
         ballot++) {
        const struct source_record *record = ballot->record;

        if (result->verdicts[ballot->place] != SOURCE_USED)
            continue;

        struct source_prediction prediction = source_filter_predict(record, input->software);
        double bias_s = BIAS_SHARE * record->span.radius_s;
        double weight = 1 / (prediction.offset_variance + bias_s * bias_s + 1e-18);
        double rate_weight = 1 / (prediction.rate_variance + 1e-24);

        weights += weight;
        offset_s += (ballot->offset_s - offset_s) * weight / weights;
        rate_weights += rate_weight;
        result->rate += (prediction.rate - result->rate) * rate_weight / rate_weights;
        result->radius_s = fmin(result->radius_s, record->span.radius_s);
        result->interval_s = fmin(result->interval_s, ldexp(1, record->poll));
        if (result->used++ == 0 || instant_diff_ns(record->span.at, result->read) > 0) {
            result->read = record->span.at;
            result->reporter = record->reporter;
        }
    }
    result->offset_ns = ns_sum(aim_ns, ns_from_s(offset_s));
}

/* A receiver's serial data says nothing of leaps, so only the servers' silence counts against one.
 */
static struct leap announced_leap(const struct poll *poll, const struct leaps *leaps,
                                  struct instant time, double winner_s)
{
    struct instant chance = leap_next_chance(time);
    int16_t tai_s = leaps_newest(leaps).after_s;
    int voters = 0, sum = 0;

    if (instant_diff_s(chance, time) > LEAP_NOTICE_S || leaps_newest(leaps).at.ns >= chance.ns)
        return (struct leap){0};
    for (const struct ballot *ballot = poll->ballots; ballot < poll->ballots + poll->count;
         ballot++) {
        const struct source_record *record = ballot->record;
        struct instant read = instant_add_ns(record->span.at, record->span.offset_ns);

        if (holds(ballot, winner_s) && instant_diff_s(chance, read) < LEAP_NOTICE_S &&
            (record->kind == SOURCE_NTP || record->leap != 0)) {
            voters++;
            sum += record->leap;
        }
    }
    if (2 * sum <= voters && -2 * sum <= voters)
        return (struct leap){0};
    return (struct leap){chance, tai_s, (int16_t)(tai_s + (sum > 0 ? 1 : -1))};
}

void source_vote_hold(const struct source_table *table, const struct leaps *leaps,
                      const struct timescale_input *input, unsigned expected, int64_t aim_ns,
                      struct source_result *result)
{
    struct poll poll;
    bool decided = result->decided;
    unsigned votes;

    *result = (struct source_result){0};
    poll.count = 0;
    EACH_SOURCE (table, entry) {
        const struct source_record *record = &entry->record;
        unsigned place = (unsigned)(entry - table->entries);

        result->verdicts[place] = record->fault == SOURCE_SOUND ? SOURCE_SILENT : SOURCE_REFUSED;
        if (source_is_duplicate(table, entry, input)) {
            result->verdicts[place] = SOURCE_DUPLICATE;
        } else if (record->count > 0) {
            poll.ballots[poll.count] = ballot_of(entry, leaps, input, aim_ns);
            poll.ballots[poll.count++].place = place;
            decided |= record->count >= SOURCE_FIRST_ROUND || record->least_poll > 0;
        }
    }
    if (poll.count == 0)
        return;

    double winner_s = find_winner(&poll, &votes);

    result->decided = decided || 2 * votes > expected;
    result->disputed = result->decided && 2 * votes <= poll.count;
    for (const struct ballot *ballot = poll.ballots; ballot < poll.ballots + poll.count; ballot++)
        if (ballot->fresh)
            result->verdicts[ballot->place] = !result->decided          ? SOURCE_WAITING
                                              : holds(ballot, winner_s) ? SOURCE_USED
                                                                        : SOURCE_OUTVOTED;
    combine(&poll, input, aim_ns, result);
    if (result->decided)
        result->leap =
            announced_leap(&poll, leaps, instant_add_ns(input->software, aim_ns), winner_s);
}
