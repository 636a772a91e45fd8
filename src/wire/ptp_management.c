#include "wire/ptp_management.h"

#include <string.h>

#define TYPE_MANAGEMENT 0x0d
#define VERSION 2
#define CONTROL_MANAGEMENT 4
#define NO_INTERVAL 0x7f
#define ACTION_RESPONSE 2
#define TLV_MANAGEMENT 1
#define PORT_IDENTITY_BYTES 10
#define DEFAULT_DATA_SET_BYTES 20

/* Where the fields begin. */
enum {
    AT_TYPE = 0,
    AT_VERSION = 1,
    AT_LENGTH = 2,
    AT_DOMAIN = 4,
    AT_SOURCE_PORT = 28,
    AT_CONTROL = 32,
    AT_INTERVAL = 33,
    AT_TARGET = 34,
    AT_ACTION = 46,
    AT_TLV_TYPE = 48,
    AT_TLV_LENGTH = 50,
    AT_TOPIC = 52,
    AT_DATA = PTP_GET_BYTES,
};

static unsigned number_at(const uint8_t *bytes)
{
    return (unsigned)bytes[0] << 8 | bytes[1];
}

void ptp_management_get(enum ptp_topic topic, struct ptp_scope scope, uint8_t bytes[PTP_GET_BYTES])
{
    const uint8_t message[PTP_GET_BYTES] = {
        [AT_TYPE] = (uint8_t)(scope.transport << 4 | TYPE_MANAGEMENT),
        [AT_VERSION] = VERSION,
        [AT_LENGTH + 1] = PTP_GET_BYTES,
        [AT_DOMAIN] = scope.domain,
        [AT_SOURCE_PORT + 1] = 1,
        [AT_CONTROL] = CONTROL_MANAGEMENT,
        [AT_INTERVAL] = NO_INTERVAL,
        [AT_TLV_TYPE + 1] = TLV_MANAGEMENT,
        [AT_TLV_LENGTH + 1] = AT_DATA - AT_TOPIC,
        [AT_TOPIC] = (uint8_t)(topic >> 8),
        [AT_TOPIC + 1] = (uint8_t)topic,
    };

    memcpy(bytes, message, PTP_GET_BYTES);
    memset(bytes + AT_TARGET, 0xff, PORT_IDENTITY_BYTES);
}

/* An identity is usually a MAC address with FF FE in its middle. */
static bool read_default_data_set(const uint8_t *data, size_t length, struct ptp_answer *answer)
{
    if (length < DEFAULT_DATA_SET_BYTES)
        return false;

    const uint8_t *identity = data + 10;

    answer->port_count = number_at(data + 2);
    answer->clock_class = data[5];
    if (number_at(identity + 3) == 0xfffe) {
        memcpy(answer->mac, identity, 3);
        memcpy(answer->mac + 3, identity + 5, 3);
    }
    return true;
}

/* The clock's type, a text with its length, and then an address with its length. */
static bool read_description(const uint8_t *data, size_t length, struct ptp_answer *answer)
{
    if (length < 3)
        return false;

    size_t address = 3 + (size_t)data[2] + 2;

    if (length < address || length - address < number_at(data + address - 2))
        return false;
    if (number_at(data + address - 2) == PTP_MAC_BYTES)
        memcpy(answer->mac, data + address, PTP_MAC_BYTES);
    return true;
}

bool ptp_management_decode(const uint8_t *bytes, size_t length, struct ptp_answer *answer)
{
    if (length < AT_DATA || (bytes[AT_TYPE] & 0xf) != TYPE_MANAGEMENT ||
        (bytes[AT_VERSION] & 0xf) != VERSION || (bytes[AT_ACTION] & 0xf) != ACTION_RESPONSE ||
        number_at(bytes + AT_TLV_TYPE) != TLV_MANAGEMENT)
        return false;

    size_t end = AT_TOPIC + (size_t)number_at(bytes + AT_TLV_LENGTH);
    const uint8_t *data = bytes + AT_DATA;

    if (end < AT_DATA || end > length)
        return false;
    *answer = (struct ptp_answer){.topic = (enum ptp_topic)number_at(bytes + AT_TOPIC),
                                  .scope = {bytes[AT_TYPE] >> 4, bytes[AT_DOMAIN]}};
    switch (answer->topic) {
    case PTP_CLOCK_DESCRIPTION:
        return read_description(data, end - AT_DATA, answer);
    case PTP_DEFAULT_DATA_SET:
        return read_default_data_set(data, end - AT_DATA, answer);
    case PTP_PORT_DATA_SET:
        if (end - AT_DATA <= PORT_IDENTITY_BYTES)
            return false;
        answer->port_state = data[PORT_IDENTITY_BYTES];
        return true;
    }
    return false;
}
