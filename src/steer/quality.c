#include "steer/quality.h"

#include <math.h>

/* At 16 s the kernel calls the clock unsynchronized, and hosts that agree are not that. */
#define UTC_BOUND_MAX_S 15.0

struct clock_quality quality_assess(const struct node_status *status, double error_s,
                                    double tolerance_s)
{
    bool by_ensemble =
        status->bounded && (status->state == NODE_SYNCHRONIZED || status->state == NODE_HOLDOVER);
    bool by_utc = status->utc_bounded && status->was_synchronized && status->state != NODE_JOINING;

    if (!by_ensemble && !by_utc)
        return (struct clock_quality){.max_error_s = INFINITY, .estimated_error_s = INFINITY};

    double known_s = fabs(error_s) + fabs(status->slew_offset_s);
    double bounded_s =
        fabs(error_s) + fmax(by_ensemble ? status->error_bound_s : status->utc_bound_s,
                             fabs(status->slew_offset_s));
    double from_utc_s = by_utc ? fmin(fabs(error_s) + status->utc_bound_s, UTC_BOUND_MAX_S) : 0;
    /* Neighbours or outside time measure the offset. Without them only the bound vouches. */
    bool measured = (by_ensemble && status->state == NODE_SYNCHRONIZED) || status->on_utc;

    return (struct clock_quality){
        .synchronized = (measured ? known_s : bounded_s) <= tolerance_s,
        .max_error_s = fmax(bounded_s, from_utc_s),
        /* The bound allows for wholly one-sided paths; half of it is the middle of that range. */
        .estimated_error_s = fmax(known_s, bounded_s / 2),
    };
}
