#include "core/group/pause.h"

#include "core/measure/edge_rule.h"

#include <math.h>

#define RATE_CHANGE 1e-3
/* A longer one is more likely a fault of the clock that leapt. */
#define PAUSE_MAX_S (30 * 86400.0)
/* Between two daemons at one address. */
#define RESTART_SLACK_S 1.0
/* How fast the parts of a split ensemble may drift apart. */
#define PARTS_DRIFT 2e-5
/* No daemon takes its samples faster than this share of T2, or of the T2 of a burst. */
#define FASTEST_SHARE 0.4
#define BURST_MAX_S 0.1

/* How far the neighbour's θ at that sample lies beyond all that the link allows for `now`. */
static double leap_s(const struct last_view *last, const struct sample *sample, struct instant now)
{
    return instant_diff_s(sample->hardware, last->theirs) -
           (1 + last->rate) * instant_diff_s(now, last->ours) - last->above_s;
}

static double believable_s(double lost_s, double least_s)
{
    return lost_s > least_s && lost_s < PAUSE_MAX_S ? lost_s : 0;
}

/* The daemon at that address has restarted. Either its hardware clock ran on, or its samples
 * number more than there was time for. */
static double shown_by_successor(const struct neighbor *old, const struct sample *sample,
                                 struct instant now)
{
    double silent_s = instant_diff_s(now, old->contact.heard);
    double least_s = RESTART_SLACK_S + RATE_CHANGE * silent_s;
    double lead_s = instant_diff_s(sample_aim(sample), sample_aim(&old->theirs.sample)) -
                    sample->target_drift * silent_s;
    double age_s = sample->sequence * FASTEST_SHARE * fmin(sample->timer_max_s, BURST_MAX_S);
    bool ran_on = fabs(leap_s(&old->last_view, sample, now) - lead_s) < least_s + lead_s / 100;

    return ran_on || age_s - silent_s > least_s ? believable_s(lead_s, least_s) : 0;
}

double pause_shown_by_stranger(const struct neighbor *neighbors, const struct sample *sample,
                               const struct address *source, struct instant now)
{
    const struct neighbor *latest = NULL;

    EACH_NEIGHBOR (neighbors, neighbor)
        if (address_same(&neighbor->contact.address, source) &&
            (!latest || instant_diff_ns(neighbor->contact.heard, latest->contact.heard) > 0))
            latest = neighbor;
    return latest && latest->last_view.valid && (sample->standing & STANDING_CHECKS_TIME)
               ? shown_by_successor(latest, sample, now)
               : 0;
}

double pause_shown_by_member(const struct sample *sample, uint64_t ensemble, struct instant founded,
                             struct instant software, double radius_s)
{
    const struct census *census = &sample->census;
    double least_s = PAUSE_MIN_S + radius_s - sample->reference.low_s;

    if (!lineage_shared(census->ensemble, ensemble) || !(sample->flags & MESSAGE_BOUNDED))
        return 0;
    if (census->ensemble != ensemble)
        least_s += RESTART_SLACK_S + PARTS_DRIFT * fmax(instant_diff_s(software, founded),
                                                        instant_diff_s(software, census->founded));
    return believable_s(instant_diff_s(sample->software, software), least_s);
}

double pause_shown_by(const struct neighbor *neighbor, const struct sample *sample,
                      struct instant now, double *leapt_s)
{
    const struct last_view *last = &neighbor->last_view;
    double lost_s = leap_s(last, sample, now);

    *leapt_s = fmax(lost_s, 0);
    if (lost_s <= 0)
        return 0;
    /* A host that wakes from a suspend has added a rough figure to its own clock. */
    if ((sample->flags & MESSAGE_SLEPT) && sample->pause.lost_s == 0)
        return 0;
    return believable_s(lost_s, PAUSE_MIN_S + (RATE_CHANGE + 5 * last->rate_sigma) *
                                                  instant_diff_s(now, neighbor->contact.heard));
}

bool pause_shared(const struct neighbor *neighbor, const struct sample *sample, struct instant now)
{
    return sample->pause.lost_s > 0 && neighbor->edge.used &&
           -leap_s(&neighbor->last_view, sample, now) < sample->pause.lost_s / 2;
}

bool pause_explains(const struct sample *sample, double lead_s)
{
    return sample->pause.lost_s > 0 && lead_s > 0 &&
           lead_s < 1.01 * sample->pause.lost_s + RESTART_SLACK_S;
}
