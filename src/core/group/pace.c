#include "core/group/pace.h"

#include "core/consensus/law.h"
#include "core/random.h"

#include <math.h>
#include <string.h>

#define BURST_MIN_S 0.05
#define BURST_MAX_S 0.1
#define WELCOME_INTERVALS 24
#define WELCOMES_MAX 64
#define BITMAP_BITS (64 * PACE_BITMAP_WORDS)
#define CROWD_MAX 10000
/* A crowd has gone if this long passes with less than this share of the senders that were due. */
#define LULL_S 5.0
#define LULL_SHARE 0.125
#define LULL_SENDERS_MIN 32
#define TIMEOUT_INTERVALS 12
#define TIMEOUT_MIN_S 2.0

/* The least mean interval that keeps a host under 300 datagrams a second. Many senders arrive
 * less evenly than a few, and so need more room. */
static double crowded_mean_s(unsigned crowd)
{
    return fmax(crowd / 255.0, (crowd - 6.0) / 170);
}

static double interval_s(const struct pace *pace, bool burst, double draw)
{
    double min_s = burst ? fmin(pace->min_s, BURST_MIN_S) : pace->min_s;
    double max_s = burst ? fmin(pace->max_s, BURST_MAX_S) : pace->max_s;
    double mean_s = crowded_mean_s(pace->crowd);

    if (min_s + max_s < 2 * mean_s)
        return law_timer_s(0.8 * mean_s, 1.2 * mean_s, draw);
    return law_timer_s(min_s, max_s, draw);
}

static struct instant planned(const struct pace *pace)
{
    return instant_add_s(pace->last, interval_s(pace, pace->burst > 0, pace->draw));
}

/* A long stretch is looked at again now and then, in case the crowd has gone. */
static void set_deadline(struct pace *pace, struct instant now)
{
    pace->deadline = planned(pace);
    if (crowded_mean_s(pace->crowd) > LULL_S && instant_diff_s(pace->deadline, now) > LULL_S)
        pace->deadline = instant_add_s(now, LULL_S);
}

void pace_init(struct pace *pace, const struct node_settings *settings, struct instant now,
               double draw)
{
    *pace = (struct pace){
        .min_s = settings->timer_min_s,
        .max_s = settings->timer_max_s,
        .last = now,
        .draw = draw,
        .burst = 1,
        .period_start = now,
        .recent_since = now,
        .welcomes = WELCOMES_MAX,
    };
    pace->deadline = planned(pace);
}

/* A host whose crowd has gone takes its report back. */
static void note_load(struct pace *pace, struct reported_load load)
{
    for (int period = 0; period < 2; period++)
        if (pace->loads[period].id == load.id && load.datagrams < pace->loads[period].datagrams / 2)
            pace->loads[period] = load;
    if (load.datagrams > pace->loads[0].datagrams)
        pace->loads[0] = load;
}

void pace_hear(struct pace *pace, uint64_t id, unsigned load)
{
    uint64_t hash = random_mix(id);
    unsigned word = (unsigned)(hash >> 6) % PACE_BITMAP_WORDS;
    uint64_t bit = 1ULL << (hash % 64);

    pace->recent[word] |= bit;
    note_load(pace, (struct reported_load){id, load < CROWD_MAX ? load : CROWD_MAX});
    if (pace->heard[0][word] & bit)
        return;
    pace->bits += !(pace->heard[1][word] & bit);
    pace->heard[0][word] |= bit;
}

unsigned pace_population(const struct pace *pace)
{
    return (unsigned)lround(-BITMAP_BITS * log1p(-fmin((double)pace->bits / BITMAP_BITS, 0.7)));
}

static unsigned count_bits(const uint64_t bitmap[PACE_BITMAP_WORDS])
{
    unsigned bits = 0;

    for (unsigned i = 0; i < PACE_BITMAP_WORDS; i++)
        bits += (unsigned)__builtin_popcountll(bitmap[i]);
    return bits;
}

static void start_period(struct pace *pace, struct instant now)
{
    pace->bits = count_bits(pace->heard[0]);
    memcpy(pace->heard[1], pace->heard[0], sizeof(pace->heard[0]));
    memset(pace->heard[0], 0, sizeof(pace->heard[0]));
    pace->loads[1] = pace->loads[0];
    pace->loads[0] = (struct reported_load){0};
    pace->period_start = now;
}

/* A crowd that is only reported cannot be checked, so it is doubted only when it holds us up for
 * long. */
static bool crowd_gone(const struct pace *pace)
{
    bool held_up = crowded_mean_s(pace->crowd) > fmax(LULL_S, pace->max_s);
    double due =
        (held_up ? pace->crowd : pace_population(pace)) * fmin(LULL_S / pace_steady_max_s(pace), 1);

    return due >= LULL_SENDERS_MIN && count_bits(pace->recent) < LULL_SHARE * due;
}

bool pace_due(struct pace *pace, struct instant now, unsigned own_load)
{
    if (instant_diff_s(now, pace->recent_since) >= LULL_S) {
        if (crowd_gone(pace)) {
            memcpy(pace->heard[0], pace->recent, sizeof(pace->recent));
            pace->loads[0] = (struct reported_load){0};
            start_period(pace, now);
            own_load = pace_population(pace);
        }
        memset(pace->recent, 0, sizeof(pace->recent));
        pace->recent_since = now;
    }
    pace->crowd = own_load;
    for (int period = 0; period < 2; period++)
        if (pace->loads[period].datagrams > pace->crowd)
            pace->crowd = pace->loads[period].datagrams;
    set_deadline(pace, now);
    return instant_diff_s(pace->deadline, now) < 1e-3;
}

void pace_fired(struct pace *pace, struct instant now, double draw)
{
    if (instant_diff_s(now, pace->period_start) > pace_timeout_s(pace, 0) / 2)
        start_period(pace, now);
    if (pace->burst > 0)
        pace->burst--;
    else
        pace->welcomes = fmin(pace->welcomes + 0.5, WELCOMES_MAX);
    pace->last = now;
    pace->draw = draw;
    set_deadline(pace, now);
}

void pace_hurry(struct pace *pace, unsigned intervals)
{
    if (pace->burst <= intervals)
        pace->burst = intervals + 1;
}

void pace_welcome(struct pace *pace, struct instant now)
{
    if (pace->burst >= WELCOME_INTERVALS || pace->welcomes < WELCOME_INTERVALS - pace->burst ||
        interval_s(pace, true, 1) >= pace_steady_max_s(pace))
        return;
    pace->welcomes -= WELCOME_INTERVALS - pace->burst;
    pace->burst = WELCOME_INTERVALS;
    pace->deadline = planned(pace);
    if (instant_diff_ns(pace->deadline, now) < 0)
        pace->deadline = instant_add_s(now, pace->draw * BURST_MIN_S);
}

double pace_timer_max_s(const struct pace *pace)
{
    return interval_s(pace, pace->burst > 0, 1);
}

double pace_steady_max_s(const struct pace *pace)
{
    return interval_s(pace, false, 1);
}

double pace_timeout_s(const struct pace *pace, double timer_max_s)
{
    return fmax(TIMEOUT_INTERVALS * fmax(timer_max_s, pace_steady_max_s(pace)), TIMEOUT_MIN_S);
}
