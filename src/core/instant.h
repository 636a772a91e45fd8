/* A reading of some clock. Only differences are doubles: a double of today's date is 240 ns
 * coarse. Arithmetic wraps, so that no value from the network can overflow. */
#ifndef CHRONOSYNC_CORE_INSTANT_H
#define CHRONOSYNC_CORE_INSTANT_H

#include <stdint.h>

#define NS_PER_S 1000000000LL

struct instant {
    int64_t ns;
};

static inline int64_t ns_sum(int64_t a, int64_t b)
{
    return (int64_t)((uint64_t)a + (uint64_t)b);
}

static inline int64_t ns_difference(int64_t a, int64_t b)
{
    return (int64_t)((uint64_t)a - (uint64_t)b);
}

/* a - b */
static inline int64_t instant_diff_ns(struct instant a, struct instant b)
{
    return ns_difference(a.ns, b.ns);
}

/* a - b */
static inline double instant_diff_s(struct instant a, struct instant b)
{
    return (double)instant_diff_ns(a, b) * 1e-9;
}

static inline struct instant instant_add_ns(struct instant a, int64_t ns)
{
    return (struct instant){ns_sum(a.ns, ns)};
}

/* Rounds to the nearest nanosecond, and saturates at 285 years. */
static inline int64_t ns_from_s(double seconds)
{
    const double limit = 9e18;
    double ns = seconds * 1e9;

    if (!(ns > -limit))
        return (int64_t)-limit;
    if (ns > limit)
        return (int64_t)limit;
    return (int64_t)(ns < 0 ? ns - 0.5 : ns + 0.5);
}

static inline struct instant instant_add_s(struct instant a, double seconds)
{
    return instant_add_ns(a, ns_from_s(seconds));
}

#endif
