/* The 48 bytes that begin every NTP packet (RFC 5905). Extension fields, as for NTS, follow them.
 */
#ifndef CHRONOSYNC_WIRE_NTP_H
#define CHRONOSYNC_WIRE_NTP_H

#include "core/instant.h"

#include <stdbool.h>
#include <stddef.h>

#define NTP_PORT 123
#define NTP_HEADER_BYTES 48
#define NTP_VERSION 4
#define NTP_STRATUM_MAX 15
#define SECONDS_1900_TO_1970 2208988800LL
/* A reference id of four letters. */
#define NTP_CODE(a, b, c, d) \
    ((uint32_t)(a) << 24 | (uint32_t)(b) << 16 | (uint32_t)(c) << 8 | (uint32_t)(d))

enum ntp_leap {
    NTP_LEAP_NONE,
    NTP_LEAP_INSERT,
    NTP_LEAP_DELETE,
    NTP_LEAP_UNSYNCHRONIZED,
};

enum ntp_mode {
    NTP_MODE_ACTIVE = 1,
    NTP_MODE_PASSIVE,
    NTP_MODE_CLIENT,
    NTP_MODE_SERVER,
};

/* A timestamp counts seconds from the start of its era, with 32 bits of fraction. */
struct ntp_packet {
    uint8_t leap; /* enum ntp_leap */
    uint8_t version;
    uint8_t mode; /* enum ntp_mode */
    uint8_t stratum;
    int8_t poll;      /* log2 of seconds */
    int8_t precision; /* likewise */
    double root_delay_s;
    double root_dispersion_s;
    uint32_t reference_id;
    uint64_t reference;
    uint64_t origin;
    uint64_t receive;
    uint64_t transmit;
};

/* The root delay and dispersion are rounded up. */
void ntp_encode(const struct ntp_packet *packet, uint8_t bytes[NTP_HEADER_BYTES]);

/* Returns false if it is too short. */
bool ntp_decode(const uint8_t *bytes, size_t length, struct ntp_packet *packet);

uint64_t ntp_timestamp(struct instant time);

/* The era follows from this release's date and never from a clock: it gives 1966 to 2102. */
struct instant ntp_instant(uint64_t timestamp);

#endif
