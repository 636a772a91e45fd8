/* An answer of ptp4l is read within its length, and only on a topic that we ask about. */
#include "fuzz.h"
#include "wire/ptp_management.h"

#define DATA_BYTES 26

void fuzz_prepare(void)
{
    const enum ptp_topic topics[] = {PTP_CLOCK_DESCRIPTION, PTP_DEFAULT_DATA_SET,
                                     PTP_PORT_DATA_SET};

    for (size_t i = 0; i < sizeof(topics) / sizeof(topics[0]); i++) {
        uint8_t bytes[PTP_GET_BYTES + DATA_BYTES] = {[PTP_GET_BYTES + 4] = PTP_MAC_BYTES};
        struct ptp_answer answer;

        ptp_management_get(topics[i], (struct ptp_scope){0}, bytes);
        bytes[46] = 2; /* a response */
        bytes[51] += DATA_BYTES;
        FUZZ_REQUIRE(ptp_management_decode(bytes, sizeof(bytes), &answer));
        fuzz_seed(bytes, sizeof(bytes));
    }
}

void fuzz_one(const uint8_t *bytes, size_t length)
{
    struct ptp_answer answer;

    if (ptp_management_decode(bytes, length, &answer))
        FUZZ_REQUIRE(answer.topic == PTP_PORT_DATA_SET ||
                     (answer.port_state == 0 && (answer.topic == PTP_DEFAULT_DATA_SET ||
                                                 answer.topic == PTP_CLOCK_DESCRIPTION)));
}
