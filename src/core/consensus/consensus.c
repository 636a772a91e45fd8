/* The passing of time between two events. */
#include "core/node_private.h"

static void flow(struct motion *motion, struct instant until)
{
    double elapsed_s = instant_diff_s(until, motion->hardware);

    if (elapsed_s <= 0)
        return;

    double second = timebase_advance(&motion->timebase, elapsed_s);
    law_advance(&motion->law, second * elapsed_s, 1 / second);
    motion->hardware = until;
}

void motion_advance(struct motion *motion, struct instant now)
{
    struct instant start = motion->hardware;
    bool overdue = instant_diff_ns(now, motion->hold_until) > 0;

    flow(motion, overdue ? motion->hold_until : now);
    motion->corrected_s += instant_diff_s(motion->hardware, start);
    if (!overdue)
        return;
    motion->law.disagreement_s = 0;
    motion->timebase.flow = 0;
    flow(motion, now);
}

struct bound_now motion_moment(const struct motion *motion)
{
    return (struct bound_now){motion->hardware, motion->law.departure_s, motion->limits,
                              motion->timebase.log_second};
}
