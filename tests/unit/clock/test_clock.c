#include "clock/pairing.h"
#include "clock/timex.h"
#include "steer/quality.h"
#include "steer/servo.h"
#include "unit.h"

#include <math.h>

#define MS 1000000LL
#define DATE_NS 1800000000000000000LL

static const struct node_settings defaults = NODE_SETTINGS_DEFAULT;

static struct servo_action decide(struct servo *servo, const struct node_settings *settings,
                                  int64_t error_ns, bool was_synchronized)
{
    const struct servo_input input = {error_ns, 0.1, 1.0001, 1.0001, was_synchronized, false};

    return servo_decide(servo, settings, &input);
}

START_TEST(a_clock_steps_back_up_to_the_first_synchronized_and_then_slews)
{
    struct servo servo = {0};

    ck_assert_int_eq(decide(&servo, &defaults, -2 * MS, false).step_ns, -2 * MS);
    ck_assert_int_eq(decide(&servo, &defaults, -2 * MS, true).step_ns, -2 * MS);

    struct servo_action action = decide(&servo, &defaults, -5000 * MS, true);

    ck_assert_int_eq(action.step_ns, 0);
    ck_assert_double_eq_tol(action.rate, 1.0001 - 0.08, 1e-12);
}
END_TEST

START_TEST(a_clock_that_an_earlier_run_kept_is_spared_small_steps_either_way)
{
    struct servo servo = {.spared_s = 1};

    ck_assert_int_eq(decide(&servo, &defaults, 999 * MS, false).step_ns, 0);
    ck_assert_int_eq(decide(&servo, &defaults, -999 * MS, false).step_ns, 0);
    ck_assert_int_eq(decide(&servo, &defaults, -5000 * MS, true).step_ns, -5000 * MS);
    ck_assert_int_eq(decide(&servo, &defaults, -5000 * MS, true).step_ns, 0);
}
END_TEST

START_TEST(an_earlier_runs_promise_not_to_step_back_is_kept)
{
    struct node_settings backward = defaults;
    const struct servo inherited = {.spared_s = 1, .forward_only = true};
    struct servo servo = inherited;

    ck_assert_int_eq(decide(&servo, &defaults, -59000 * MS, false).step_ns, 0);
    ck_assert_int_eq(decide(&servo, &defaults, 999 * MS, false).step_ns, 0);
    ck_assert_int_eq(decide(&servo, &defaults, 1001 * MS, false).step_ns, 1001 * MS);
    ck_assert_int_eq(decide(&servo, &defaults, -59000 * MS, true).step_ns, 0);
    servo = inherited;
    backward.step_backward = true;
    ck_assert_int_eq(decide(&servo, &backward, -59000 * MS, false).step_ns, -59000 * MS);
}
END_TEST

START_TEST(a_synchronized_clock_steps_only_beyond_the_threshold)
{
    struct node_settings backward = defaults;
    struct servo servo = {.committed = true};

    backward.step_backward = true;
    ck_assert_int_eq(decide(&servo, &defaults, 999 * MS, true).step_ns, 0);
    ck_assert_int_eq(decide(&servo, &defaults, 1001 * MS, true).step_ns, 1001 * MS);
    ck_assert_int_eq(decide(&servo, &backward, -999 * MS, true).step_ns, 0);
    ck_assert_int_eq(decide(&servo, &backward, -1001 * MS, true).step_ns, -1001 * MS);
}
END_TEST

START_TEST(a_small_error_is_removed_over_the_horizon_even_during_a_glide)
{
    const struct servo_input gliding = {-1000, 0.1, 0.92, 1.0, true, false};
    struct servo servo = {.committed = true};

    ck_assert_double_eq_tol(decide(&servo, &defaults, 3, true).rate, 1.0001 + 3e-8, 1e-14);
    ck_assert_double_eq_tol(servo_decide(&servo, &defaults, &gliding).rate, 0.92 - 1e-5, 1e-14);
}
END_TEST

static void add(struct pairing *pairing, int64_t hardware_ns, int64_t other_ns)
{
    pairing_add(pairing, (struct clock_pair){{hardware_ns}, {DATE_NS + other_ns}});
}

/* -1 if it cannot be converted. */
static int64_t convert(const struct pairing *pairing, int64_t other_ns)
{
    struct instant hardware = {-1};

    pairing_convert(pairing, (struct instant){DATE_NS + other_ns}, &hardware);
    return hardware.ns;
}

START_TEST(timestamps_convert_exactly_on_both_sides_of_a_change_of_rate)
{
    struct pairing pairing = {0};

    add(&pairing, 0, 0);
    add(&pairing, 100 * MS, 108 * MS);
    add(&pairing, 200 * MS, 200 * MS);
    ck_assert_int_eq(convert(&pairing, 27 * MS), 25 * MS);
    ck_assert_int_eq(convert(&pairing, 154 * MS), 150 * MS);
    ck_assert_int_eq(convert(&pairing, -1), -1);
    ck_assert_int_eq(convert(&pairing, 201 * MS), -1);
}
END_TEST

START_TEST(timestamps_convert_exactly_on_both_sides_of_a_step_during_a_slew)
{
    const int64_t step_ns = _i ? 3600000 * MS : -3600000 * MS;
    struct pairing pairing = {0};

    add(&pairing, 0, 0);
    add(&pairing, 100 * MS, 108 * MS);
    add(&pairing, 200 * MS, 216 * MS + step_ns);
    ck_assert_int_eq(convert(&pairing, 135 * MS), 125 * MS);
    ck_assert_int_eq(convert(&pairing, 189 * MS + step_ns), 175 * MS);
}
END_TEST

START_TEST(tick_and_frequency_add_up_to_the_rate_within_the_kernels_limits)
{
    for (int i = -1000; i <= 1000; i++) {
        double ppm = i * 99.987;
        struct timex request = timex_for_rate(1 + ppm * 1e-6, 100);

        ck_assert_double_eq_tol((double)(request.tick - 10000) * 100 + (double)request.freq / 65536,
                                ppm, 1e-5);
        ck_assert_double_le(fabs((double)request.freq), 500 * 65536);
    }
    ck_assert_int_eq(timex_for_rate(1.0003, 100).tick, 10000);
    ck_assert_int_eq(timex_for_rate(1.5, 100).tick, 11000);
    ck_assert_int_eq(timex_for_rate(0.5, 100).tick, 9000);
}
END_TEST

START_TEST(a_backward_step_has_a_positive_fraction)
{
    struct timex request = timex_for_step(-250 * MS);

    ck_assert_int_eq(request.time.tv_sec, -1);
    ck_assert_int_eq(request.time.tv_usec, 750 * MS);
}
END_TEST

static struct timex told(enum node_state state, double bound_s, double error_s)
{
    const struct node_status status = {.state = state, .bounded = true, .error_bound_s = bound_s};
    const struct clock_quality quality = quality_assess(&status, error_s, 0.001);

    return timex_for_quality(&quality);
}

START_TEST(the_kernel_hears_synchronized_only_while_the_clock_is_within_tolerance)
{
    ck_assert_int_eq(told(NODE_SYNCHRONIZED, 1e-4, 0).status, 0);
    ck_assert_int_eq(told(NODE_SYNCHRONIZED, 0.25, -0.5).status, STA_UNSYNC);
    ck_assert_int_eq(told(NODE_SYNCHRONIZED, 0.25, -0.5).maxerror, 750000);
    ck_assert_int_eq(told(NODE_HOLDOVER, 1e-4, 0).status, 0);
    ck_assert_int_eq(told(NODE_HOLDOVER, 2e-3, 0).status, STA_UNSYNC);
    ck_assert_int_eq(told(NODE_ALONE, 0, 0).status, STA_UNSYNC);
    ck_assert_int_eq(told(NODE_ALONE, 0, 0).maxerror, 16000000);
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("clock");
    TCase *tests = unit_case(suite, "clock");

    tcase_add_test(tests, a_clock_steps_back_up_to_the_first_synchronized_and_then_slews);
    tcase_add_test(tests, a_clock_that_an_earlier_run_kept_is_spared_small_steps_either_way);
    tcase_add_test(tests, an_earlier_runs_promise_not_to_step_back_is_kept);
    tcase_add_test(tests, a_synchronized_clock_steps_only_beyond_the_threshold);
    tcase_add_test(tests, a_small_error_is_removed_over_the_horizon_even_during_a_glide);
    tcase_add_test(tests, timestamps_convert_exactly_on_both_sides_of_a_change_of_rate);
    tcase_add_loop_test(tests, timestamps_convert_exactly_on_both_sides_of_a_step_during_a_slew, 0,
                        2);
    tcase_add_test(tests, tick_and_frequency_add_up_to_the_rate_within_the_kernels_limits);
    tcase_add_test(tests, a_backward_step_has_a_positive_fraction);
    tcase_add_test(tests, the_kernel_hears_synchronized_only_while_the_clock_is_within_tolerance);
    return suite;
}
