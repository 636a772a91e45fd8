#include "clock/timex.h"
#include "pair.h"
#include "steer/quality.h"
#include "steer/servo.h"
#include "unit.h"

#include <math.h>

START_TEST(a_correction_stops_at_the_slew_limit_either_way)
{
    const double sign = _i ? 1 : -1;
    struct servo servo = {.committed = true};
    struct servo_input input = {.error_ns = ns_from_s(sign * 0.9),
                                .horizon_s = 0.1,
                                .rate = 1.0001,
                                .lasting_rate = 1.0001};

    ck_assert_double_eq_tol(servo_decide(&servo, &settings, &input).rate, 1.0001 + sign * 0.08,
                            1e-12);

    /* A slew at full speed leaves a little room on top. */
    input.rate += sign * 0.08;
    ck_assert_double_eq_tol(servo_decide(&servo, &settings, &input).rate, 1.0001 + sign * 0.084,
                            1e-12);
}
END_TEST

START_TEST(a_clock_that_was_synchronized_once_never_steps_back_unasked)
{
    struct servo servo = {.committed = true};
    struct servo_input input = {
        .error_ns = -5 * NS_PER_S, .horizon_s = 0.1, .rate = 1, .lasting_rate = 1};

    for (int i = 0; i < 2; i++)
        ck_assert_int_eq(servo_decide(&servo, &settings, &input).step_ns, 0);
    input.step_ordered = true;
    ck_assert_int_eq(servo_decide(&servo, &settings, &input).step_ns, -5 * NS_PER_S);
}
END_TEST

START_TEST(it_runs_often_in_a_glide_and_never_plans_for_a_moment_only)
{
    struct node_status status;

    create_pair();

    struct instant tick = node_deadline(nodes[0]);

    node_status(nodes[0], tick, &status);
    ck_assert_double_eq_tol(servo_observe(nodes[0], &status, tick, status.time).horizon_s, 0.1,
                            1e-9);
    ck_assert_double_eq_tol(servo_interval_s(nodes[0], &status, instant_add_s(tick, -5)), 5, 1e-9);
    status.slew_offset_s = 1;
    ck_assert_double_eq_tol(servo_interval_s(nodes[0], &status, instant_add_s(tick, -5)), 0.1,
                            1e-9);
    destroy_pair();
}
END_TEST

START_TEST(the_kernel_is_never_told_less_than_the_error_may_be)
{
    struct node_status status = {
        .state = NODE_SYNCHRONIZED, .bounded = true, .error_bound_s = 20.1e-6};
    struct clock_quality quality = quality_assess(&status, -100e-6, 1e-3);

    ck_assert_int_eq(timex_for_quality(&quality).maxerror, 121);
    status.bounded = false;
    quality = quality_assess(&status, 0, 1e-3);
    ck_assert(!quality.synchronized && isinf(quality.max_error_s));
}
END_TEST

START_TEST(a_leap_second_orders_a_step_of_that_second_only)
{
    const struct node_status status = {.step_reason = "of a leap", .step_is_leap = true};
    const double ahead_s[] = {1.002, -0.998, 0.002, 3600};
    struct instant steered = instant_add_s(status.time, ahead_s[_i]);

    create_pair();
    ck_assert_int_eq(servo_observe(nodes[0], &status, hardware(0, 0), steered).step_ordered,
                     _i < 2);
    destroy_pair();
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("servo");
    TCase *tests = unit_case(suite, "servo");

    tcase_add_loop_test(tests, a_correction_stops_at_the_slew_limit_either_way, 0, 2);
    tcase_add_test(tests, a_clock_that_was_synchronized_once_never_steps_back_unasked);
    tcase_add_test(tests, it_runs_often_in_a_glide_and_never_plans_for_a_moment_only);
    tcase_add_test(tests, the_kernel_is_never_told_less_than_the_error_may_be);
    tcase_add_loop_test(tests, a_leap_second_orders_a_step_of_that_second_only, 0, 4);
    return suite;
}
