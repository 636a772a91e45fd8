#include "core/group/precedence.h"

#include "core/group/pause.h"
#include "core/measure/edge_rule.h"

#include <math.h>

static struct precedence decided(bool first_wins, const char *reason)
{
    return (struct precedence){first_wins ? 1 : -1, true, reason};
}

static bool plausible(const struct sample *sample)
{
    return sample_aim(sample).ns >= PLAUSIBLE_SINCE_NS;
}

static bool in_ensemble(const struct sample *sample)
{
    return (sample->flags & MESSAGE_RUNNING) || sample->role == ROLE_FOLLOWER;
}

/* Whether a group that has had outside time refuses to be moved by the other's anchor. That anchor
 * must come in, and have its jump judged, unless its own part of the same ensemble has done so. */
static bool refuses_anchor(const struct sample *guarded, const struct sample *other)
{
    return (guarded->standing & STANDING_GUARDED) && in_ensemble(guarded) &&
           (other->flags & MESSAGE_ANCHORED) &&
           (!in_ensemble(other) ||
            (!(guarded->flags & MESSAGE_ANCHORED) &&
             !lineage_shared(guarded->census.ensemble, other->census.ensemble)));
}

/* The rules that are left when neither group is known to be wrong. */
static struct precedence by_size(const struct sample *first, const struct sample *second,
                                 double lead_s, bool apart, int refusing)
{
    if (sample_established(first) && first->census.size != second->census.size)
        return decided(first->census.size > second->census.size, "its ensemble has more hosts");
    if (refusing != 0)
        return decided(refusing > 0, "its ensemble has had outside time, and ours differs");
    if (apart)
        return decided(lead_s < 0, "its time is the later one");
    return decided(first->census.ensemble < second->census.ensemble,
                   "two equal ensembles met, and the lot fell to ours");
}

struct precedence precedence_between(const struct sample *first, const struct sample *second,
                                     double phase_s)
{
    double lead_s = phase_s + 1e-9 * (double)ns_difference(
                                         instant_diff_ns(sample_aim(second), second->software),
                                         instant_diff_ns(sample_aim(first), first->software));
    bool apart = fabs(lead_s) > fminf(first->tolerance_s, second->tolerance_s);
    bool established = sample_established(first);
    /* Both ends must reach one verdict, so a rule counts only if both know it. */
    bool checked = apart && (first->standing & second->standing & STANDING_CHECKS_TIME);
    int refusing = checked ? refuses_anchor(first, second) - refuses_anchor(second, first) : 0;

    if (checked && (pause_explains(first, lead_s) || pause_explains(second, -lead_s)))
        return decided(lead_s < 0, "this host was paused");
    if (refusing != 0 && in_ensemble(first) != in_ensemble(second))
        return decided(refusing > 0, "an anchor joins an ensemble before it moves it");
    if (refusing == 0 && ((first->flags ^ second->flags) & MESSAGE_ANCHORED))
        return decided(first->flags & MESSAGE_ANCHORED, "it has an anchor");
    if (plausible(first) != plausible(second) &&
        fabs(lead_s) > fminf(first->step_threshold_s, second->step_threshold_s))
        return decided(plausible(first), "its date is plausible and ours was before 2026");
    if (established != sample_established(second))
        return decided(established, "its ensemble was already synchronized");
    if (established && ((first->flags ^ second->flags) & MESSAGE_SLEPT))
        return decided(second->flags & MESSAGE_SLEPT, "this host was suspended");

    struct precedence verdict = by_size(first, second, lead_s, apart, refusing);
    verdict.settled = !established || (first->census.ensemble != second->census.ensemble &&
                                       (first->flags & second->flags & MESSAGE_STEADY));
    return verdict;
}
