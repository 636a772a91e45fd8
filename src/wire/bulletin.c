#include "wire/bulletin.h"

#include <string.h>

bool bulletin_add(struct bulletin *bulletin, uint8_t type, const void *bytes, uint8_t length)
{
    uint8_t *head = bulletin->records + bulletin->length;
    size_t size = (size_t)RECORD_HEAD_BYTES + length;

    if (type < BULLETIN_FIRST_TYPE || size > sizeof(bulletin->records) - bulletin->length)
        return false;
    head[0] = type;
    head[1] = length;
    memcpy(head + RECORD_HEAD_BYTES, bytes, length);
    bulletin->length += size;
    return true;
}

const uint8_t *bulletin_next(const struct bulletin *bulletin, uint8_t type, const uint8_t *last,
                             uint8_t *length)
{
    for (const uint8_t *head = last ? last + last[-1] : bulletin->records;
         head < bulletin->records + bulletin->length; head += RECORD_HEAD_BYTES + head[1]) {
        if (head[0] == type) {
            *length = head[1];
            return head + RECORD_HEAD_BYTES;
        }
    }
    return NULL;
}

size_t bulletin_encode(const struct bulletin *bulletin, const struct keyring *keyring,
                       uint8_t datagram[CODEC_DATAGRAM_MAX])
{
    /* The goodbye of a host that nobody knows, with the ones that keep each field in range. */
    const struct message carrier = {
        .sample = {.id = MESSAGE_BULLETIN_ID,
                   .sequence = bulletin->sequence,
                   .flags = MESSAGE_LEAVING | (bulletin->unicast ? MESSAGE_UNICAST : 0),
                   .target_drift = 1,
                   .timer_max_s = 1,
                   .consensus_gain = 1,
                   .tolerance_s = 1,
                   .step_threshold_s = 1,
                   .census.parent = bulletin->sender}};

    return codec_encode_with(&carrier, bulletin->records, bulletin->length, keyring, datagram);
}

bool bulletin_decode(const uint8_t *datagram, const struct message *message,
                     struct bulletin *bulletin)
{
    size_t length;
    const uint8_t *records = codec_records(datagram, &length);

    if (message->sample.id != MESSAGE_BULLETIN_ID || length > sizeof(bulletin->records))
        return false;
    bulletin->sender = message->sample.census.parent;
    bulletin->sequence = message->sample.sequence;
    bulletin->unicast = message->sample.flags & MESSAGE_UNICAST;
    bulletin->length = length;
    memcpy(bulletin->records, records, length);
    return true;
}
