/* Readings of real clocks, at the edges of what is kept and believed. */
#include "clock/oscillator.h"
#include "steer/rival.h"
#include "unit.h"

#define MS 1000000LL

static void add(struct pairing *pairing, int64_t hardware_ns, int64_t other_ns)
{
    pairing_add(pairing, (struct clock_pair){{hardware_ns}, {other_ns}});
}

START_TEST(only_stamps_between_kept_readings_convert)
{
    struct pairing pairing = {0};
    struct instant hardware;

    for (int i = 0; i < PAIRING_READINGS + 10; i++)
        add(&pairing, i * MS, (500 + i) * MS);
    ck_assert(pairing_convert(&pairing, (struct instant){510 * MS + 1}, &hardware));
    ck_assert_int_eq(hardware.ns, 10 * MS + 1);
    ck_assert(!pairing_convert(&pairing, (struct instant){510 * MS - 1}, &hardware));
    ck_assert(!pairing_convert(&pairing, (struct instant){600 * MS}, &hardware));
}
END_TEST

START_TEST(a_step_is_known_to_all_who_ask_from_before_it)
{
    struct pairing pairing = {0};

    add(&pairing, 0, 0);
    add(&pairing, 100 * MS, 108 * MS);
    add(&pairing, 100 * MS + 100, 108 * MS + 5000);
    ck_assert(!pairing_stepped(&pairing, (struct instant){0}));
    add(&pairing, 101 * MS, 107 * MS);
    add(&pairing, 200 * MS, 206 * MS);
    ck_assert(pairing_stepped(&pairing, (struct instant){100 * MS}));
    ck_assert(!pairing_stepped(&pairing, (struct instant){102 * MS}));
}
END_TEST

START_TEST(the_noise_of_two_close_readings_is_not_taken_for_the_rate)
{
    struct pairing pairing = {0};
    struct instant hardware;

    add(&pairing, 0, 0);
    add(&pairing, 100 * MS, 100 * MS);
    add(&pairing, 100 * MS + 2000, 100 * MS + 2200);
    add(&pairing, 200 * MS, 5200 * MS);
    ck_assert(pairing_convert(&pairing, (struct instant){5150 * MS}, &hardware));
    ck_assert_int_eq(hardware.ns, 150 * MS);
}
END_TEST

START_TEST(a_lasting_change_of_drift_is_one_jump_only)
{
    struct oscillator oscillator = {0};
    struct oscillator_reading reading = {.rate = 1};
    int jumps = 0;

    for (int i = 0; i < 20; i++) {
        reading.base = instant_add_s(reading.base, 1);
        reading.shown = instant_add_s(reading.shown, i < 10 ? 1 : 1.0001);
        jumps += oscillator_update(&oscillator, reading, false) != 0;
    }
    ck_assert_int_eq(jumps, 1);
    ck_assert_double_eq_tol(oscillator.drift, 1e-4, 1e-8);
}
END_TEST

START_TEST(a_rate_that_the_kernel_applies_late_is_not_taken_for_a_step)
{
    const struct timex kernel = {.tick = 10800};
    const struct clock_pair start = {{0}, {0}};
    const struct clock_pair late = {{100 * MS}, {108 * MS - 3 * MS / 2}};
    struct rival_watch watch = {0};

    rival_watch_set(&watch, start, 1.08, &kernel);
    ck_assert_int_eq(rival_watch_identify(&watch, late, &kernel), RIVAL_NONE);
    rival_watch_set(&watch, start, 1.08, &kernel);
    ck_assert_int_eq(rival_watch_identify(&watch, late, &kernel), RIVAL_STEP);
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("readings");
    TCase *tests = unit_case(suite, "readings");

    tcase_add_test(tests, only_stamps_between_kept_readings_convert);
    tcase_add_test(tests, a_step_is_known_to_all_who_ask_from_before_it);
    tcase_add_test(tests, the_noise_of_two_close_readings_is_not_taken_for_the_rate);
    tcase_add_test(tests, a_lasting_change_of_drift_is_one_jump_only);
    tcase_add_test(tests, a_rate_that_the_kernel_applies_late_is_not_taken_for_a_step);
    return suite;
}
