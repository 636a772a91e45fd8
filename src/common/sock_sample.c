#include "common/sock_sample.h"

#include <string.h>

#define MAGIC 0x534f434b /* "SOCK" */
#define US_PER_S 1000000
#define NS_PER_US 1000
/* An instant holds a little more. */
#define SECONDS_MAX 9000000000

/* What follows the timeval. */
struct body {
    double lead_s;
    int32_t pulse;
    int32_t leap;
    int32_t unused;
    int32_t magic;
};

struct datagram_32 {
    int32_t seconds, microseconds;
    struct body body;
};

struct datagram_64 {
    int64_t seconds, microseconds;
    struct body body;
};

_Static_assert(sizeof(struct datagram_32) == 32 &&
                   sizeof(struct datagram_64) == SOCK_SAMPLE_SIZE_MAX,
               "the layouts are the same for every compiler and word size");

size_t sock_sample_encode(const struct sock_sample *sample, enum sock_layout layout,
                          unsigned char bytes[SOCK_SAMPLE_SIZE_MAX])
{
    int64_t time_ns = sample->system_time.ns;
    const struct datagram_64 wide = {
        .seconds = time_ns / NS_PER_S,
        .microseconds = time_ns % NS_PER_S / NS_PER_US,
        .body = {.lead_s = sample->lead_s,
                 .pulse = sample->pulse,
                 .leap = (int32_t)sample->leap,
                 .magic = MAGIC},
    };

    if (time_ns < 0 || (layout == SOCK_TIME_32 && wide.seconds > INT32_MAX))
        return 0;
    if (layout == SOCK_TIME_64) {
        memcpy(bytes, &wide, sizeof(wide));
        return sizeof(wide);
    }

    const struct datagram_32 narrow = {(int32_t)wide.seconds, (int32_t)wide.microseconds,
                                       wide.body};

    memcpy(bytes, &narrow, sizeof(narrow));
    return sizeof(narrow);
}

static bool in_range(double seconds)
{
    return seconds >= 0 && seconds < SECONDS_MAX;
}

bool sock_sample_decode(const void *bytes, size_t length, struct sock_sample *sample,
                        struct error *error)
{
    struct datagram_32 narrow;
    struct datagram_64 wide;

    if (length == sizeof(wide)) {
        memcpy(&wide, bytes, length);
    } else if (length == sizeof(narrow)) {
        memcpy(&narrow, bytes, length);
        wide = (struct datagram_64){narrow.seconds, narrow.microseconds, narrow.body};
    } else {
        return error_set(error, "a SOCK sample has %zu or %zu bytes, not %zu", sizeof(narrow),
                         sizeof(wide), length);
    }
    if (wide.body.magic != MAGIC)
        return error_set(error, "the datagram lacks the magic number of a SOCK sample");
    if (!in_range((double)wide.seconds) || wide.microseconds < 0 || wide.microseconds >= US_PER_S)
        return error_set(error, "the SOCK sample's system time is out of range");
    if (!in_range((double)wide.seconds + wide.body.lead_s))
        return error_set(error, "the SOCK sample's offset is out of range");
    if (wide.body.leap < SOCK_LEAP_NONE || wide.body.leap > SOCK_LEAP_DELETE)
        return error_set(error, "the SOCK sample's leap field is %d, not 0, 1 or 2",
                         wide.body.leap);
    *sample = (struct sock_sample){
        .system_time = {wide.seconds * NS_PER_S + wide.microseconds * NS_PER_US},
        .lead_s = wide.body.lead_s,
        .pulse = wide.body.pulse != 0,
        .leap = (enum sock_leap)wide.body.leap,
    };
    return true;
}
