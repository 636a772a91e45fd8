/* A small seeded generator (SplitMix64) for jitter and simulation. Not for secrets. */
#ifndef CHRONOSYNC_CORE_RANDOM_H
#define CHRONOSYNC_CORE_RANDOM_H

#include <stdint.h>

struct random {
    uint64_t state;
};

/* A bijection that scatters its input. */
static inline uint64_t random_mix(uint64_t value)
{
    value = (value ^ (value >> 30)) * 0xbf58476d1ce4e5b9ULL;
    value = (value ^ (value >> 27)) * 0x94d049bb133111ebULL;
    return value ^ (value >> 31);
}

static inline uint64_t random_next(struct random *random)
{
    random->state += 0x9e3779b97f4a7c15ULL;
    return random_mix(random->state);
}

/* Scattered bits as a number in [0, 1). */
static inline double random_fraction(uint64_t bits)
{
    return (double)(bits >> 11) * 0x1p-53;
}

/* Uniform in [low, high). */
static inline double random_between(struct random *random, double low, double high)
{
    return low + (high - low) * random_fraction(random_next(random));
}

#endif
