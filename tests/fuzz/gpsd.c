/* The input is read as lines of gpsd's JSON, and as datagrams of either size. Whatever samples it
 * holds, a reading made of them is one that the node can take. */
#include "common/sock_sample.h"
#include "core/message.h"
#include "fuzz.h"
#include "source/gps_filter.h"

#include <string.h>

#define TIMES "\"real_sec\":1800000000,\"real_nsec\":0,\"clock_sec\":17,\"clock_nsec\":500"

struct receiver {
    struct gps_filter filter;
    struct instant now;
    unsigned count;
};

void fuzz_prepare(void)
{
    unsigned char bytes[6 * SOCK_SAMPLE_SIZE_MAX];

    fuzz_seed_text("{\"class\":\"TOFF\"," TIMES "}\r\n{\"class\":\"PPS\"," TIMES
                   ",\"precision\":-20}\r\n");
    for (enum sock_layout layout = SOCK_TIME_32; layout <= SOCK_TIME_64; layout++) {
        size_t length = 0;

        for (int i = 0; i < 6; i++)
            length += sock_sample_encode(
                &(struct sock_sample){{(1800000000 + i) * NS_PER_S}, 0.25, i > 3, SOCK_LEAP_NONE},
                layout, bytes + length);
        fuzz_seed(bytes, length);
    }
}

static void add(struct receiver *receiver, const struct gps_sample *sample)
{
    struct error error = {.text = ""};
    struct source_reading reading;

    FUZZ_REQUIRE(sample->system_time.ns >= 0 && sample->radius_s > 0);
    receiver->now.ns += NS_PER_S;
    FUZZ_REQUIRE(gps_filter_add(&receiver->filter, sample, receiver->now, &error) || error.text[0]);
    if (++receiver->count % 3 == 0 && gps_filter_take(&receiver->filter, receiver->now, &reading))
        FUZZ_REQUIRE(reading.radius_s > 0 && reading.radius_s < 3 &&
                     reading.hardware.ns <= receiver->now.ns &&
                     reading.time.ns > PLAUSIBLE_SINCE_NS - NS_PER_S);
}

static void read_datagrams(const uint8_t *bytes, size_t length, size_t size, const char *path)
{
    struct receiver receiver = {0};
    struct gps_sample sample;
    struct error error;

    for (size_t at = 0; at + size <= length; at += size)
        if (gps_sample_from_datagram(bytes + at, size, path, &sample, &error))
            add(&receiver, &sample);
}

void fuzz_one(const uint8_t *bytes, size_t length)
{
    struct receiver receiver = {0};
    struct gps_sample sample;

    read_datagrams(bytes, length, 32, "/run/chrony.ttyS0.sock");
    read_datagrams(bytes, length, 40, "/run/chrony.clk.ttyS0.sock");
    for (const uint8_t *line = bytes, *end;
         length > 0 && (end = memchr(line, '\n', length - (size_t)(line - bytes))); line = end + 1)
        if (gps_sample_from_json((const char *)line, (size_t)(end - line), &sample))
            add(&receiver, &sample);
}
