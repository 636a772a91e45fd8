#include "core/glide.h"

#include <math.h>

/* The time from rest to top speed. */
#define RAMP_S 10.0

struct profile {
    double acceleration;
    double ramp_s;
    double duration_s;
};

static struct profile profile_of(const struct glide *glide)
{
    double distance_s = fabs((double)glide->amount_ns) * 1e-9;
    double acceleration = fmax(glide->slew, 1e-9) / RAMP_S;
    double ramp_s = fmin(sqrt(distance_s / acceleration), RAMP_S);

    return (struct profile){acceleration, ramp_s, distance_s / (acceleration * ramp_s) + ramp_s};
}

int64_t glide_left_ns(const struct glide *glide, struct instant software)
{
    double elapsed_s = instant_diff_s(software, glide->start);

    if (glide->amount_ns == 0 || elapsed_s <= 0)
        return glide->amount_ns;

    struct profile profile = profile_of(glide);
    double remaining_s = fmax(profile.duration_s - elapsed_s, 0);
    double push = copysign(profile.acceleration, (double)glide->amount_ns);
    double speeding_s = fmin(elapsed_s, profile.ramp_s);

    if (remaining_s < profile.ramp_s)
        return ns_from_s(push * remaining_s * remaining_s / 2);
    return instant_diff_ns(
        (struct instant){glide->amount_ns},
        (struct instant){ns_from_s(push * speeding_s * (elapsed_s - speeding_s / 2))});
}

double glide_remaining_s(const struct glide *glide, struct instant software)
{
    if (glide->amount_ns == 0)
        return 0;
    return fmax(profile_of(glide).duration_s - instant_diff_s(software, glide->start), 0);
}
