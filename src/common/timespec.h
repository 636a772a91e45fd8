/* Between the kernel's form of a time and ours. */
#ifndef CHRONOSYNC_COMMON_TIMESPEC_H
#define CHRONOSYNC_COMMON_TIMESPEC_H

#include "core/instant.h"

#include <time.h>

static inline struct instant instant_from_timespec(struct timespec time)
{
    return (struct instant){(int64_t)time.tv_sec * NS_PER_S + time.tv_nsec};
}

/* For the clocks that every Linux has, which cannot fail. */
static inline struct instant instant_read(clockid_t clock)
{
    struct timespec time = {0};

    clock_gettime(clock, &time);
    return instant_from_timespec(time);
}

#endif
