/* The second kind of message: records that change seldom or are large, and so have no place beside
 * a sample. docs/protocol.md says why hosts that know nothing of it pass it over. */
#ifndef CHRONOSYNC_WIRE_BULLETIN_H
#define CHRONOSYNC_WIRE_BULLETIN_H

#include "wire/codec.h"

/* The types below this belong to samples. */
#define BULLETIN_FIRST_TYPE 64

struct bulletin {
    uint64_t sender;
    uint32_t sequence; /* of the sender's last sample, which dates it */
    bool unicast;
    size_t length;
    uint8_t records[CODEC_RECORDS_MAX];
};

/* Returns false if there is no room, or the type is a sample's. */
bool bulletin_add(struct bulletin *bulletin, uint8_t type, const void *bytes, uint8_t length);

/* The bytes of the next record of that type after `last`, which is NULL at first; or NULL. */
const uint8_t *bulletin_next(const struct bulletin *bulletin, uint8_t type, const uint8_t *last,
                             uint8_t *length);

/* Returns the datagram's length. */
size_t bulletin_encode(const struct bulletin *bulletin, const struct keyring *keyring,
                       uint8_t datagram[CODEC_DATAGRAM_MAX]);

/* For a datagram that codec_decode has accepted as `message`. Returns false if it is a sample. */
bool bulletin_decode(const uint8_t *datagram, const struct message *message,
                     struct bulletin *bulletin);

#endif
