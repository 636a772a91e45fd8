#include "steer/quality.h"

#include <math.h>

struct clock_quality quality_assess(const struct node_status *status, double error_s,
                                    double tolerance_s)
{
    if (!status->bounded || (status->state != NODE_SYNCHRONIZED && status->state != NODE_HOLDOVER))
        return (struct clock_quality){false, INFINITY, INFINITY};

    double known_s = fabs(error_s) + fabs(status->slew_offset_s);
    double max_error_s = fabs(error_s) + fmax(status->error_bound_s, fabs(status->slew_offset_s));
    /* With neighbours the offset is measured. In holdover only the bound vouches for the clock. */
    double judged_s = status->state == NODE_SYNCHRONIZED ? known_s : max_error_s;

    return (struct clock_quality){
        .synchronized = judged_s <= tolerance_s,
        .max_error_s = max_error_s,
        /* The bound allows for wholly one-sided paths; half of it is the middle of that range. */
        .estimated_error_s = fmax(known_s, max_error_s / 2),
    };
}
