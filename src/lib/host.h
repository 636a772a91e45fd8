/* What tells the two sides of the page whether CLOCK_MONOTONIC_RAW means the same to both. */
#ifndef CHRONOSYNC_LIB_HOST_H
#define CHRONOSYNC_LIB_HOST_H

#include "common/timespec.h"

#include <fcntl.h>
#include <unistd.h>

/* No suspend is shorter, and no error of reading is longer. */
#define HOST_SLEEP_MIN_NS 1000000

/* How long the host has been suspended since it booted. An interruption can only make it less. */
static inline int64_t host_slept_ns(void)
{
    struct instant boot = instant_read(CLOCK_BOOTTIME);

    return instant_diff_ns(boot, instant_read(CLOCK_MONOTONIC));
}

/* Returns `hash` itself if the file cannot be read. */
static inline uint64_t host_hash_file(uint64_t hash, const char *path)
{
    unsigned char bytes[128];
    int fd = open(path, O_RDONLY | O_CLOEXEC);

    if (fd < 0)
        return hash;

    ssize_t length = read(fd, bytes, sizeof(bytes));

    close(fd);
    for (ssize_t i = 0; i < length; i++)
        hash = (hash ^ bytes[i]) * 0x100000001b3;
    return hash;
}

/* Names this boot and the offsets of this time namespace. It is 0 if /proc does not tell. */
static inline uint64_t host_origin(void)
{
    uint64_t boot = host_hash_file(0, "/proc/sys/kernel/random/boot_id");

    return boot ? host_hash_file(boot, "/proc/self/timens_offsets") : 0;
}

#endif
