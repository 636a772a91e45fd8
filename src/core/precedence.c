#include "core/precedence.h"

#include "core/edge.h"

#include <math.h>

static struct precedence decided(bool first_wins, const char *reason)
{
    return (struct precedence){first_wins ? 1 : -1, reason};
}

static bool plausible(const struct sample *sample)
{
    return sample->software.ns >= PLAUSIBLE_SINCE_NS;
}

struct precedence precedence_between(const struct sample *first, const struct sample *second,
                                     double lead_s)
{
    bool apart = fabs(lead_s) > fminf(first->tolerance_s, second->tolerance_s);
    bool established = sample_established(first);

    if (plausible(first) != plausible(second) &&
        fabs(lead_s) > fminf(first->step_threshold_s, second->step_threshold_s))
        return decided(plausible(first), "its date is plausible and ours was before 2026");
    if (established != sample_established(second))
        return decided(established, "its ensemble was already synchronized");
    if (established) {
        if ((first->flags ^ second->flags) & MESSAGE_SLEPT)
            return decided(second->flags & MESSAGE_SLEPT, "this host was suspended");
        if (first->census.ensemble == second->census.ensemble ||
            !(first->flags & second->flags & MESSAGE_STEADY))
            return (struct precedence){0, ""};
        if (first->census.size != second->census.size)
            return decided(first->census.size > second->census.size, "its ensemble has more hosts");
    }
    if (apart)
        return decided(lead_s < 0, "its time is the later one");
    return decided(first->census.ensemble < second->census.ensemble,
                   "two equal ensembles met, and the lot fell to ours");
}
