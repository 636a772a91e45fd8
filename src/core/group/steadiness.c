#include "core/group/steadiness.h"

#include <math.h>

/* The next change is taken to be up to this many times the last. */
#define MARGIN 2

void steadiness_add(struct steadiness *steadiness, const struct rate_limits *limits,
                    struct instant now, double log_second, double doubt)
{
    double aged = steadiness->started
                      ? limits->aging_ppm_per_s * 1e-6 * instant_diff_s(now, steadiness->at)
                      : INFINITY;

    *steadiness = (struct steadiness){true, now, fmax(steadiness->low - aged, log_second - doubt),
                                      fmin(steadiness->high + aged, log_second + doubt)};
}

double steadiness_excess(const struct steadiness *steadiness, const struct rate_limits *limits)
{
    double change = steadiness->low - steadiness->high;

    return change > limits->change_ppm * 1e-6 ? change : 0;
}

struct rate_limits steadiness_limits(const struct steadiness *steadiness,
                                     const struct rate_limits *limits)
{
    double scale =
        fmax(MARGIN * steadiness_excess(steadiness, limits) * 1e6 / limits->change_ppm, 1);

    return (struct rate_limits){scale * limits->change_ppm, scale * limits->aging_ppm_per_s};
}
