#include "core/precedence.h"

#include "core/course.h"
#include "core/edge.h"

#include <math.h>

static struct precedence decided(bool first_wins, const char *reason)
{
    return (struct precedence){first_wins ? 1 : -1, reason};
}

static bool plausible(const struct sample *sample)
{
    return ns_sum(sample->software.ns, course_aim_ns(&sample->course, sample->software)) >=
           PLAUSIBLE_SINCE_NS;
}

struct precedence precedence_between(const struct sample *first, const struct sample *second,
                                     double phase_s)
{
    double lead_s =
        phase_s + 1e-9 * (double)ns_difference(course_aim_ns(&second->course, second->software),
                                               course_aim_ns(&first->course, first->software));
    bool apart = fabs(lead_s) > fminf(first->tolerance_s, second->tolerance_s);
    bool established = sample_established(first);

    if ((first->flags ^ second->flags) & MESSAGE_ANCHORED)
        return decided(first->flags & MESSAGE_ANCHORED, "it has an anchor");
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
