#include "core/course/outside_fit.h"

#include "core/message.h"

#include <math.h>

#define RATE_MEMORY_S 100.0
#define OFFSET_MEMORY_S 1.0
#define READINGS_NEEDED 8
#define SPAN_NEEDED_S 3.0
#define STRIKES_MAX 3

static double slope(const struct outside_fit *outside)
{
    return outside->spread > 0 ? outside->trend / outside->spread : 0;
}

static double line_s(const struct outside_fit *outside, double time_s)
{
    return outside->mean_offset_s + slope(outside) * (time_s - outside->mean_time_s);
}

void outside_fit_add(struct outside_fit *outside, struct instant software, struct instant time,
                     double jump_s)
{
    if (outside->readings == 0 || outside->strikes >= STRIKES_MAX)
        *outside = (struct outside_fit){.first = software,
                                        .first_offset_ns = instant_diff_ns(time, software)};

    double time_s = instant_diff_s(software, outside->first);
    double offset_s = instant_diff_s(time, instant_add_ns(software, outside->first_offset_ns));
    double elapsed_s = fmax(time_s - outside->last_s, 0);
    double allowed_s =
        jump_s + (outside->readings < READINGS_NEEDED ? COURSE_RATE_MAX * elapsed_s : 0);
    if (fabs(offset_s - line_s(outside, time_s) - outside->excess_s) > allowed_s) {
        outside->strikes++;
        return;
    }

    double kept = exp(-elapsed_s / RATE_MEMORY_S);
    double later_s = time_s - outside->mean_time_s;
    outside->weight = outside->weight * kept + 1;
    outside->mean_time_s += later_s / outside->weight;
    outside->mean_offset_s += (offset_s - outside->mean_offset_s) / outside->weight;
    outside->spread = outside->spread * kept + later_s * (time_s - outside->mean_time_s);
    outside->trend = outside->trend * kept + later_s * (offset_s - outside->mean_offset_s);
    outside->excess_s -= expm1(-elapsed_s / OFFSET_MEMORY_S) *
                         (offset_s - line_s(outside, time_s) - outside->excess_s);
    outside->last_s = time_s;
    outside->readings += outside->readings < READINGS_NEEDED;
    outside->strikes = 0;
}

static bool measured(const struct outside_fit *outside)
{
    return outside->readings >= READINGS_NEEDED && outside->last_s >= SPAN_NEEDED_S &&
           outside->strikes == 0;
}

double outside_fit_excessive_rate(const struct outside_fit *outside)
{
    return measured(outside) && fabs(slope(outside)) >= COURSE_RATE_MAX / 2 ? slope(outside) : 0;
}

bool outside_fit_predict(const struct outside_fit *outside, struct instant software,
                         int64_t *offset_ns, double *rate)
{
    double offset_s = line_s(outside, instant_diff_s(software, outside->first)) + outside->excess_s;

    *offset_ns = ns_sum(outside->first_offset_ns, ns_from_s(offset_s));
    *rate = slope(outside);
    return measured(outside) && outside_fit_excessive_rate(outside) == 0;
}
