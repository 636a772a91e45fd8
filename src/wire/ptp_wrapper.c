#include "wire/ptp_wrapper.h"

#include <string.h>

/* Switches and NICs may rewrite the correction, the origin timestamp and reserved fields, so
 * nothing of ours is in those. */
enum offset {
    AT_TYPE = 0,
    AT_VERSION = 1,
    AT_LENGTH = 2,
    AT_DOMAIN = 4,
    AT_PTP_FLAGS = 6,
    AT_SEQUENCE = 30,
    AT_CONTROL = 32,
    AT_INTERVAL = 33,
    AT_TLV_TYPE = 44,
    AT_TLV_LENGTH = 46,
    AT_PORT = 48,
    AT_PAYLOAD_LENGTH = 50,
    AT_FLAGS = 52,
    AT_PAYLOAD = 54,
};

#define DELAY_REQ 1
#define PTP_VERSION 2
#define DOMAIN 123 /* which chrony uses for NTP inside PTP, and so no clock is in */
#define FLAG_UNICAST 0x0400
#define NO_INTERVAL 0x7f
#define TLV_TYPE 0x2026 /* from the experimental range */

_Static_assert(AT_PAYLOAD + 1 == PTP_WRAPPER_OVERHEAD, "a TLV is padded to an even length");

static void put16(uint8_t *bytes, size_t value)
{
    bytes[0] = (uint8_t)(value >> 8);
    bytes[1] = (uint8_t)value;
}

static uint16_t get16(const uint8_t *bytes)
{
    return (uint16_t)(bytes[0] << 8 | bytes[1]);
}

size_t ptp_wrap(const struct ptp_wrapper *wrapper, uint8_t *bytes)
{
    size_t length = AT_PAYLOAD + wrapper->length + wrapper->length % 2;

    memset(bytes, 0, length);
    bytes[AT_TYPE] = bytes[AT_CONTROL] = DELAY_REQ;
    bytes[AT_VERSION] = PTP_VERSION;
    put16(bytes + AT_LENGTH, length);
    bytes[AT_DOMAIN] = DOMAIN;
    put16(bytes + AT_PTP_FLAGS, FLAG_UNICAST);
    put16(bytes + AT_SEQUENCE, wrapper->sequence);
    bytes[AT_INTERVAL] = NO_INTERVAL;
    put16(bytes + AT_TLV_TYPE, TLV_TYPE);
    put16(bytes + AT_TLV_LENGTH, length - AT_PORT);
    put16(bytes + AT_PORT, wrapper->port);
    put16(bytes + AT_PAYLOAD_LENGTH, wrapper->length);
    bytes[AT_FLAGS] = wrapper->flags;
    memcpy(bytes + AT_PAYLOAD, wrapper->payload, wrapper->length);
    return length;
}

bool ptp_unwrap(const uint8_t *bytes, size_t length, struct ptp_wrapper *wrapper)
{
    if (length < AT_PAYLOAD || bytes[AT_TYPE] != DELAY_REQ || bytes[AT_DOMAIN] != DOMAIN ||
        get16(bytes + AT_TLV_TYPE) != TLV_TYPE ||
        get16(bytes + AT_PAYLOAD_LENGTH) > length - AT_PAYLOAD)
        return false;
    *wrapper = (struct ptp_wrapper){
        .sequence = get16(bytes + AT_SEQUENCE),
        .port = get16(bytes + AT_PORT),
        .flags = bytes[AT_FLAGS],
        .payload = bytes + AT_PAYLOAD,
        .length = get16(bytes + AT_PAYLOAD_LENGTH),
    };
    return true;
}
