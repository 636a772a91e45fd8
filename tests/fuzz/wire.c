/* Any datagram is refused, or decodes to a valid message that survives another round trip. */
#include "core/node.h"
#include "fuzz.h"
#include "wire/codec.h"
#include "wire/ptp_wrapper.h"

#include <string.h>

void fuzz_prepare(void)
{
    const struct node_settings settings = NODE_SETTINGS_DEFAULT;
    struct node *node = node_create(&settings, &(struct node_start){.seed = 1});
    struct route routes[NODE_ROUTES_MAX];
    uint8_t datagram[CODEC_DATAGRAM_MAX];
    struct message message;

    FUZZ_REQUIRE(node);
    node_set_channels(node, 1);
    while (node_tick(node, node_deadline(node), routes) == 0)
        continue;
    node_compose(node, &routes[0], &message);
    for (uint8_t count = 1; count <= MESSAGE_ENTRIES_MAX; count++) {
        message.entries[count - 1] = (struct entry){.id = count, .flags = ENTRY_MEASURED};
        message.entry_count = count;
        fuzz_seed(datagram, codec_encode(&message, NULL, datagram));
    }
    message.entry_count = 1;
    message.sample.course = (struct course){.version = 1, .author = 1, .slew.speed = 0.1F};
    for (uint8_t count = 1; count <= MESSAGE_CLAIMS_MAX; count++) {
        message.claims[message.claim_count++] = (struct claim){.id = count, .offset_ns = -1};
        fuzz_seed(datagram, codec_encode(&message, NULL, datagram));
    }

    const struct ptp_wrapper wrapper = {.payload = datagram,
                                        .length = codec_encode(&message, NULL, datagram)};
    uint8_t wrapped[CODEC_DATAGRAM_MAX + PTP_WRAPPER_OVERHEAD];

    fuzz_seed(wrapped, ptp_wrap(&wrapper, wrapped));
    node_destroy(node);
}

void fuzz_one(const uint8_t *bytes, size_t length)
{
    uint8_t first[CODEC_DATAGRAM_MAX], second[CODEC_DATAGRAM_MAX];
    struct message message;
    struct ptp_wrapper wrapper;

    if (ptp_unwrap(bytes, length, &wrapper)) {
        FUZZ_REQUIRE(wrapper.payload + wrapper.length <= bytes + length);
        bytes = wrapper.payload;
        length = wrapper.length;
    }

    enum codec_result result = codec_decode(bytes, length, NULL, &message);

    if (result != CODEC_OK) {
        FUZZ_REQUIRE(codec_result_reason(result));
        return;
    }
    FUZZ_REQUIRE(message_valid(&message));
    length = codec_encode(&message, NULL, first);
    FUZZ_REQUIRE(codec_decode(first, length, NULL, &message) == CODEC_OK);
    FUZZ_REQUIRE(codec_encode(&message, NULL, second) == length);
    FUZZ_REQUIRE(memcmp(first, second, length) == 0);
}
