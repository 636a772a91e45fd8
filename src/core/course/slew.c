#include "core/course/slew.h"

#include <math.h>

struct profile {
    double acceleration;
    double ramp_s;
    double duration_s;
};

static struct profile profile_of(const struct slew *slew)
{
    double distance_s = fabs((double)slew->amount_ns) * 1e-9;
    double acceleration = fmax(slew->speed, 1e-12) / SLEW_RAMP_S;
    double ramp_s = fmin(sqrt(distance_s / acceleration), SLEW_RAMP_S);

    return (struct profile){acceleration, ramp_s, distance_s / (acceleration * ramp_s) + ramp_s};
}

int64_t slew_left_ns(const struct slew *slew, struct instant software)
{
    double elapsed_s = instant_diff_s(software, slew->start);

    if (slew->amount_ns == 0 || elapsed_s <= 0)
        return slew->amount_ns;
    if (slew->speed == 0)
        return 0;

    struct profile profile = profile_of(slew);
    double remaining_s = fmax(profile.duration_s - elapsed_s, 0);
    double push = copysign(profile.acceleration, (double)slew->amount_ns);
    double speeding_s = fmin(elapsed_s, profile.ramp_s);

    if (remaining_s < profile.ramp_s)
        return ns_from_s(push * remaining_s * remaining_s / 2);
    return ns_difference(slew->amount_ns,
                         ns_from_s(push * speeding_s * (elapsed_s - speeding_s / 2)));
}

double slew_remaining_s(const struct slew *slew, struct instant software)
{
    if (slew->amount_ns == 0)
        return 0;
    return fmax((slew->speed > 0 ? profile_of(slew).duration_s : 0) -
                    instant_diff_s(software, slew->start),
                0);
}

struct slew slew_cut_short(const struct slew *slew, struct instant when)
{
    double elapsed_s = fmax(instant_diff_s(when, slew->start), 0);
    double distance_s = profile_of(slew).acceleration * fmin(elapsed_s, SLEW_RAMP_S) * elapsed_s;
    struct slew shorter = *slew;

    if (distance_s < fabs((double)slew->amount_ns) * 1e-9)
        shorter.amount_ns = ns_from_s(copysign(distance_s, (double)slew->amount_ns));
    return shorter;
}
