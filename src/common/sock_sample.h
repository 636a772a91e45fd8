/* The datagram that chronyd's `refclock SOCK` reads and gpsd writes. It is a C struct in the host's
 * byte order that begins with a timeval, so it has a layout for each width of time_t. */
#ifndef CHRONOSYNC_COMMON_SOCK_SAMPLE_H
#define CHRONOSYNC_COMMON_SOCK_SAMPLE_H

#include "common/error.h"
#include "core/instant.h"

#include <stdbool.h>
#include <stddef.h>

#define SOCK_SAMPLE_SIZE_MAX 40

enum sock_layout {
    SOCK_TIME_32, /* 32 bytes */
    SOCK_TIME_64, /* 40 bytes */
};

enum sock_leap {
    SOCK_LEAP_NONE = 0,
    SOCK_LEAP_INSERT = 1,
    SOCK_LEAP_DELETE = 2
};

struct sock_sample {
    struct instant system_time; /* CLOCK_REALTIME; the datagram holds whole microseconds */
    double lead_s;              /* the true time less the system clock */
    bool pulse;                 /* `lead_s` is right only up to whole seconds */
    enum sock_leap leap;
};

/* Returns the length, or 0 if the layout cannot hold the sample's time. */
size_t sock_sample_encode(const struct sock_sample *sample, enum sock_layout layout,
                          unsigned char bytes[SOCK_SAMPLE_SIZE_MAX]);

/* Takes either layout, by its length; so receive into more than SOCK_SAMPLE_SIZE_MAX bytes. In a
 * sample that it accepts, the system time and the true time both lie between 1970 and 2255. */
bool sock_sample_decode(const void *bytes, size_t length, struct sock_sample *sample,
                        struct error *error);

#endif
