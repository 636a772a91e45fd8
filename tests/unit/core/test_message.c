#include "core/message.h"
#include "unit.h"
#include "wire/codec.h"

#include <math.h>
#include <string.h>

static const struct message sound = {
    .sample = {.id = 1,
               .sequence = 1,
               .role = ROLE_MEMBER,
               .target_drift = 1,
               .timer_max_s = 1,
               .consensus_gain = 1,
               .tolerance_s = 1,
               .step_threshold_s = 1,
               .course.version = 1},
    .channel = CHANNELS_MAX - 1,
    .entry_count = 1,
    .entries = {{.id = 2, .receipt_channel = CHANNELS_MAX - 1}},
    .claim_count = 1,
    .claims = {{.id = 3}},
};

#define REFUSED(member, value)                                       \
    do {                                                             \
        struct message message = sound;                              \
        message.member = (__typeof__(message.member))(value);        \
        ck_assert_msg(!message_valid(&message), #member " " #value); \
    } while (0)

#define OUTSIDE(member, low, high) \
    REFUSED(member, low);          \
    REFUSED(member, high);         \
    REFUSED(member, NAN)

START_TEST(no_number_may_leave_its_documented_range)
{
    ck_assert(message_valid(&sound));
    OUTSIDE(sample.log_second, -0.011, 0.011);
    OUTSIDE(sample.target_drift, 9e-4, 1001);
    OUTSIDE(sample.timer_max_s, 9e-5, 10001);
    OUTSIDE(sample.consensus_gain, 9e-10, 2e9);
    OUTSIDE(sample.tolerance_s, 9e-11, 2e10);
    OUTSIDE(sample.step_threshold_s, 9e-11, 2e10);
    OUTSIDE(sample.typical_sigma_s, -1e-9, 2e10);
    OUTSIDE(sample.census.spread_s, -1e-9, 2e10);
    OUTSIDE(sample.reference.low_s, -2e10, 1e-9);
    OUTSIDE(sample.reference.high_s, -1e-9, 2e10);
    OUTSIDE(sample.reference.growth, -1e-9, 1.1);
    OUTSIDE(sample.slew.speed, -1e-9, 0.6);
}
END_TEST

START_TEST(nor_may_those_of_entries_and_records)
{
    OUTSIDE(entries[0].log_ratio, -0.03, 0.03);
    OUTSIDE(entries[0].seen_sigma_s, -1e-9, 2e10);
    OUTSIDE(entries[0].ratio_sigma, -1e-9, 1.1);
    OUTSIDE(sample.course.rate, -0.03, 0.03);
    OUTSIDE(sample.course.rate_before, -0.03, 0.03);
    OUTSIDE(sample.course.slew.speed, -1e-9, 0.6);
    OUTSIDE(claims[0].rate, -0.03, 0.03);
    OUTSIDE(sample.clock.lead_s, -2e10, 2e10);
    OUTSIDE(sample.clock.remaining_s, -1e-9, 2e10);
    OUTSIDE(sample.pause.lost_s, -1e-9, 2e10);
}
END_TEST

START_TEST(ids_are_not_zero_and_indexes_stay_inside_their_tables)
{
    REFUSED(sample.id, 0);
    REFUSED(sample.sequence, 0);
    REFUSED(sample.role, ROLE_MEMBER + 1);
    REFUSED(channel, CHANNELS_MAX);
    REFUSED(entries[0].id, 0);
    REFUSED(entries[0].receipt_channel, CHANNELS_MAX);
    REFUSED(claims[0].id, 0);
}
END_TEST

static uint8_t datagram[CODEC_DATAGRAM_MAX + 8];

static void set_length(size_t length)
{
    datagram[6] = (uint8_t)(length >> 8);
    datagram[7] = (uint8_t)length;
}

START_TEST(a_datagram_may_fill_the_limit_and_no_more)
{
    const size_t length = CODEC_DATAGRAM_MAX + (size_t)_i;
    size_t used = codec_encode(&sound, NULL, datagram);
    struct message message;

    /* Records of no known type, the first of which makes the rest come out even. */
    datagram[used + 1] = (length - used) % 2;
    set_length(length);
    ck_assert_int_eq(codec_decode(datagram, length, NULL, &message),
                     _i ? CODEC_OVERSIZED : CODEC_OK);
}
END_TEST

START_TEST(too_many_entries_are_refused_before_any_is_stored)
{
    const size_t length = 15 + 163 + 19 * 54;
    struct message messages[2] = {0};

    codec_encode(&sound, NULL, datagram);
    memset(datagram + 15 + 163, 1, length - 15 - 163);
    datagram[5] = 19;
    set_length(length);
    ck_assert_int_eq(codec_decode(datagram, length, NULL, messages), CODEC_INVALID);
    ck_assert_uint_eq(messages[1].sample.id, 0);
}
END_TEST

START_TEST(a_full_message_fits_and_its_claims_take_turns)
{
    struct message full = sound;
    struct message message;
    unsigned passed = 0;

    full.sample.standing = full.sample.course.order.flags = 1;
    full.sample.clock.lead_s = 1;
    full.sample.pause.lost_s = (float)_i;
    full.sample.given_up.host = 1;
    while (full.entry_count < MESSAGE_ENTRIES_MAX)
        full.entries[full.entry_count++].id = 2;
    for (full.claim_count = 0; full.claim_count < MESSAGE_CLAIMS_MAX; full.claim_count++)
        full.claims[full.claim_count].id = 1U << full.claim_count;
    for (; full.sample.sequence <= MESSAGE_CLAIMS_MAX; full.sample.sequence++) {
        size_t length = codec_encode(&full, NULL, datagram);

        ck_assert_uint_le(length + KEYRING_TAG_BYTES, CODEC_DATAGRAM_MAX);
        ck_assert_int_eq(codec_decode(datagram, length, NULL, &message), CODEC_OK);
        ck_assert_uint_eq(message.sample.given_up.host, 1);
        passed |= (unsigned)message.claims[0].id;
    }
    ck_assert_uint_eq(passed, 15);
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("message");
    TCase *tests = unit_case(suite, "message");

    tcase_add_test(tests, no_number_may_leave_its_documented_range);
    tcase_add_test(tests, nor_may_those_of_entries_and_records);
    tcase_add_test(tests, ids_are_not_zero_and_indexes_stay_inside_their_tables);
    tcase_add_loop_test(tests, a_datagram_may_fill_the_limit_and_no_more, 0, 2);
    tcase_add_test(tests, too_many_entries_are_refused_before_any_is_stored);
    tcase_add_loop_test(tests, a_full_message_fits_and_its_claims_take_turns, 0, 2);
    return suite;
}
