#include "wire/ntp.h"

#include "core/message.h"
#include "wire/record.h"

#include <math.h>

#define EARLIEST_S (PLAUSIBLE_SINCE_NS / NS_PER_S - 60 * 31557600LL)

static uint8_t *put(uint8_t *bytes, const void *value, size_t size)
{
    copy_swapped(bytes, value, size);
    return bytes + size;
}

static const uint8_t *get(const uint8_t *bytes, void *value, size_t size)
{
    copy_swapped(value, bytes, size);
    return bytes + size;
}

static uint32_t short_format(double seconds)
{
    return (uint32_t)fmin(fmax(ceil(ldexp(seconds, 16)), 0), UINT32_MAX);
}

void ntp_encode(const struct ntp_packet *packet, uint8_t bytes[NTP_HEADER_BYTES])
{
    const uint32_t words[] = {short_format(packet->root_delay_s),
                              short_format(packet->root_dispersion_s), packet->reference_id};
    const uint64_t stamps[] = {packet->reference, packet->origin, packet->receive,
                               packet->transmit};

    *bytes++ = (uint8_t)(packet->leap << 6 | packet->version << 3 | packet->mode);
    *bytes++ = packet->stratum;
    *bytes++ = (uint8_t)packet->poll;
    *bytes++ = (uint8_t)packet->precision;
    for (size_t i = 0; i < 3; i++)
        bytes = put(bytes, &words[i], sizeof(words[i]));
    for (size_t i = 0; i < 4; i++)
        bytes = put(bytes, &stamps[i], sizeof(stamps[i]));
}

bool ntp_decode(const uint8_t *bytes, size_t length, struct ntp_packet *packet)
{
    uint32_t words[3];
    uint64_t stamps[4];

    if (length < NTP_HEADER_BYTES)
        return false;

    const uint8_t *next = bytes + 4;

    for (size_t i = 0; i < 3; i++)
        next = get(next, &words[i], sizeof(words[i]));
    for (size_t i = 0; i < 4; i++)
        next = get(next, &stamps[i], sizeof(stamps[i]));
    *packet = (struct ntp_packet){
        .leap = bytes[0] >> 6,
        .version = bytes[0] >> 3 & 7,
        .mode = bytes[0] & 7,
        .stratum = bytes[1],
        .poll = (int8_t)bytes[2],
        .precision = (int8_t)bytes[3],
        .root_delay_s = ldexp(words[0], -16),
        .root_dispersion_s = ldexp(words[1], -16),
        .reference_id = words[2],
        .reference = stamps[0],
        .origin = stamps[1],
        .receive = stamps[2],
        .transmit = stamps[3],
    };
    return true;
}

uint64_t ntp_timestamp(struct instant time)
{
    int64_t ns = time.ns % NS_PER_S;
    int64_t seconds = time.ns / NS_PER_S - (ns < 0);
    uint64_t fraction = ((uint64_t)(ns < 0 ? ns + NS_PER_S : ns) << 32) / NS_PER_S;

    return (uint64_t)(seconds + SECONDS_1900_TO_1970) << 32 | fraction;
}

struct instant ntp_instant(uint64_t timestamp)
{
    uint32_t since_earliest_s =
        (uint32_t)(timestamp >> 32) - (uint32_t)(EARLIEST_S + SECONDS_1900_TO_1970);
    uint64_t ns = ((timestamp & UINT32_MAX) * NS_PER_S + (1U << 31)) >> 32;

    return (struct instant){(EARLIEST_S + since_earliest_s) * NS_PER_S + (int64_t)ns};
}
