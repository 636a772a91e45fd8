#include "core/message.h"
#include "unit.h"

#include <math.h>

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
    OUTSIDE(sample.glide.slew, -1e-9, 0.6);
}
END_TEST

START_TEST(nor_may_those_of_entries_and_records)
{
    OUTSIDE(entries[0].log_ratio, -0.03, 0.03);
    OUTSIDE(entries[0].seen_sigma_s, -1e-9, 2e10);
    OUTSIDE(entries[0].ratio_sigma, -1e-9, 1.1);
    OUTSIDE(sample.course.rate, -0.03, 0.03);
    OUTSIDE(sample.course.rate_before, -0.03, 0.03);
    OUTSIDE(sample.course.glide.slew, -1e-9, 0.6);
    OUTSIDE(claims[0].rate, -0.03, 0.03);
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

Suite *unit_suite(void)
{
    Suite *suite = suite_create("message");
    TCase *tests = unit_case(suite, "message");

    tcase_add_test(tests, no_number_may_leave_its_documented_range);
    tcase_add_test(tests, nor_may_those_of_entries_and_records);
    tcase_add_test(tests, ids_are_not_zero_and_indexes_stay_inside_their_tables);
    return suite;
}
