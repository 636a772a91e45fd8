/* Watches whether this host's oscillator keeps within the limits that the error bound assumes. */
#ifndef CHRONOSYNC_CORE_GROUP_STEADINESS_H
#define CHRONOSYNC_CORE_GROUP_STEADINESS_H

#include "core/instant.h"
#include "core/settings.h"

/* All zero has seen nothing. The past readings of ln ρ, aged as far as the limits allow, say that
 * it is at least `low` and at most `high`. A change that aging does not explain makes them cross.
 */
struct steadiness {
    bool started;
    struct instant at;
    double low;
    double high;
};

/* `log_second` is right to within `doubt`. */
void steadiness_add(struct steadiness *steadiness, const struct rate_limits *limits,
                    struct instant now, double log_second, double doubt);

/* The largest change that aging does not explain, if it breaks the limits; else 0. It fades. */
double steadiness_excess(const struct steadiness *steadiness, const struct rate_limits *limits);

/* The limits to assume from here on. */
struct rate_limits steadiness_limits(const struct steadiness *steadiness,
                                     const struct rate_limits *limits);

#endif
