/* glibc's TEMP_FAILURE_RETRY, for a C library that lacks it. */
#ifndef CHRONOSYNC_COMMON_RETRY_H
#define CHRONOSYNC_COMMON_RETRY_H

#include <errno.h>
#include <unistd.h>

#ifndef TEMP_FAILURE_RETRY
/* Repeats a system call for as long as a signal interrupts it, and gives its result. */
#define TEMP_FAILURE_RETRY(call)                                \
    ({                                                          \
        long retry_result;                                      \
        while ((retry_result = (call)) == -1 && errno == EINTR) \
            continue;                                           \
        retry_result;                                           \
    })
#endif

#endif
