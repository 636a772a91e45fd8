/* Messages to datagrams and back, as docs/protocol.md describes. A NULL keyring stands for
 * authentication = "none". */
#ifndef CHRONOSYNC_WIRE_CODEC_H
#define CHRONOSYNC_WIRE_CODEC_H

#include "auth/keyring.h"
#include "core/message.h"
#include "wire/record.h"

/* The UDP payload that IPv6 carries on any link without fragments. Receive into a larger buffer,
 * so that a longer datagram shows as one. */
#define CODEC_DATAGRAM_MAX 1232
#define CODEC_VERSION 1
/* The room for records in a message that has no entries. Each starts with its type and length. */
#define CODEC_RECORDS_MAX 1038

enum codec_result {
    CODEC_OK,
    CODEC_TRUNCATED,
    CODEC_OVERSIZED,
    CODEC_FOREIGN, /* another protocol */
    CODEC_OTHER_VERSION,
    CODEC_UNKNOWN_KEY,
    CODEC_BAD_TAG,
    CODEC_UNAUTHENTICATED, /* it has no tag, and we have a key */
    CODEC_AUTHENTICATED,   /* it has a tag, and we have no key */
    CODEC_INVALID,         /* a length or a value makes no sense */
};

#define CODEC_RESULTS (CODEC_INVALID + 1)

/* Returns the datagram's length. */
size_t codec_encode(const struct message *message, const struct keyring *keyring,
                    uint8_t datagram[CODEC_DATAGRAM_MAX]);

/* The same with further `records`, as bytes. They must fit. */
size_t codec_encode_with(const struct message *message, const uint8_t *records, size_t length,
                         const struct keyring *keyring, uint8_t datagram[CODEC_DATAGRAM_MAX]);

/* `message` is valid only after CODEC_OK. A `length` above CODEC_DATAGRAM_MAX, as MSG_TRUNC gives,
 * is refused without reading the datagram. */
enum codec_result codec_decode(const uint8_t *datagram, size_t length,
                               const struct keyring *keyring, struct message *message);

/* All the records of a datagram that codec_decode has accepted. */
const uint8_t *codec_records(const uint8_t *datagram, size_t *length);

/* One word for programs, such as "unknown_key". */
const char *codec_result_name(enum codec_result result);

/* Completes "ignoring 192.0.2.7: ...", with the remedy. NULL for CODEC_OK. */
const char *codec_result_reason(enum codec_result result);

#endif
