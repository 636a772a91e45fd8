#include "core/measure/handover.h"

#include <math.h>

/* In tolerances: how much of the gap one sample closes, and the widest that is closed that way.
 * Beyond it the hosts find that they are apart, and one of them moves. */
#define GAP_PER_SAMPLE 0.02
#define GAP_MAX 4

void handover_start(struct handover *handover, const struct link_filter *former,
                    struct instant seen, struct instant now, double duration_s)
{
    struct link_view view;

    if (!handover->coasting && link_filter_predict(former, now, 1, &view))
        *handover = (struct handover){true, instant_add_s(now, duration_s), *former,
                                      instant_diff_s(seen, view.seen)};
}

void handover_cancel(struct handover *handover)
{
    handover->coasting = false;
    handover->gap_s = 0;
}

/* No change of path explains views whose hard limits do not overlap. A clock has jumped. */
static bool contradict(const struct link_view *old, const struct link_view *fresh)
{
    double lead_s = instant_diff_s(old->seen, fresh->seen);

    return lead_s > old->below_s + fresh->above_s || -lead_s > old->above_s + fresh->below_s;
}

void handover_advance(struct handover *handover, const struct link_view *fresh, struct instant now,
                      double tolerance_s)
{
    struct link_view old;

    if (!handover->coasting) {
        double step_s = GAP_PER_SAMPLE * tolerance_s;

        handover->gap_s =
            fresh ? handover->gap_s - fmax(fmin(handover->gap_s, step_s), -step_s) : 0;
    } else if (!link_filter_predict(&handover->former, now, 1, &old) ||
               (fresh && contradict(&old, fresh))) {
        handover_cancel(handover);
    } else if (instant_diff_ns(now, handover->until) >= 0) {
        double gap_s = fresh ? handover->gap_s + instant_diff_s(old.seen, fresh->seen) : 0;

        handover->coasting = false;
        handover->gap_s = fabs(gap_s) <= GAP_MAX * tolerance_s ? gap_s : 0;
    }
}

bool handover_apply(const struct handover *handover, bool measured, struct instant now,
                    struct link_view *view)
{
    if (handover->coasting)
        measured = link_filter_predict(&handover->former, now, 1, view);
    if (!measured)
        return false;
    view->seen = instant_add_s(view->seen, handover->gap_s);
    view->below_s += handover->gap_s;
    view->above_s -= handover->gap_s;
    return true;
}
