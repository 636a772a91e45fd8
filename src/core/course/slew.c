#include "core/course/slew.h"

#include <math.h>

struct profile {
    double acceleration;
    double ramp_s;
    double duration_s;
};

static struct profile profile_of(const struct glide *glide)
{
    double distance_s = fabs((double)glide->amount_ns) * 1e-9;
    double acceleration = fmax(glide->slew, 1e-12) / GLIDE_RAMP_S;
    double ramp_s = fmin(sqrt(distance_s / acceleration), GLIDE_RAMP_S);

    return (struct profile){acceleration, ramp_s, distance_s / (acceleration * ramp_s) + ramp_s};
}

int64_t glide_left_ns(const struct glide *glide, struct instant software)
{
    double elapsed_s = instant_diff_s(software, glide->start);

    if (glide->amount_ns == 0 || elapsed_s <= 0)
        return glide->amount_ns;
    if (glide->slew == 0)
        return 0;

    struct profile profile = profile_of(glide);
    double remaining_s = fmax(profile.duration_s - elapsed_s, 0);
    double push = copysign(profile.acceleration, (double)glide->amount_ns);
    double speeding_s = fmin(elapsed_s, profile.ramp_s);

    if (remaining_s < profile.ramp_s)
        return ns_from_s(push * remaining_s * remaining_s / 2);
    return ns_difference(glide->amount_ns,
                         ns_from_s(push * speeding_s * (elapsed_s - speeding_s / 2)));
}

double glide_remaining_s(const struct glide *glide, struct instant software)
{
    if (glide->amount_ns == 0)
        return 0;
    return fmax((glide->slew > 0 ? profile_of(glide).duration_s : 0) -
                    instant_diff_s(software, glide->start),
                0);
}

struct glide glide_cut_short(const struct glide *glide, struct instant when)
{
    double elapsed_s = fmax(instant_diff_s(when, glide->start), 0);
    double distance_s = profile_of(glide).acceleration * fmin(elapsed_s, GLIDE_RAMP_S) * elapsed_s;
    struct glide shorter = *glide;

    if (distance_s < fabs((double)glide->amount_ns) * 1e-9)
        shorter.amount_ns = ns_from_s(copysign(distance_s, (double)glide->amount_ns));
    return shorter;
}
