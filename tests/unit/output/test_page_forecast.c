/* What a reader would make of the forecasts of the first node of a pair. */
#include "output/page_forecast.h"
#include "pair.h"
#include "unit.h"

static struct forecast foresee(void)
{
    return page_forecast_make(nodes[0], &settings, hardware(0, 0), rates[0]);
}

static void set_up(void)
{
    create_pair();
    ck_assert(foresee().bound_ns < 0);
    while (foresee().state != CHRONOSYNC_SYNCHRONIZED && true_ns < 60 * NS_PER_S)
        run(0.1);
    ck_assert_int_eq(foresee().state, CHRONOSYNC_SYNCHRONIZED);
}

/* Every forecast must hold the node's own interval until it is overdue. Returns how far the time
 * has then moved from the true one. */
static double check_forecasts(double span_s)
{
    for (int round = 0; round < span_s / 0.05; round++) {
        struct forecast forecast = foresee();
        int outside = 0;

        for (int64_t age_ns = 0; age_ns < forecast.due_ns; age_ns += 3000000) {
            struct chronosync_reading reading;
            struct node_status status;

            forecast_read(&forecast, age_ns, &reading);
            node_status(nodes[0], hardware(0, age_ns), &status);
            outside += reading.earliest_ns > instant_add_s(status.time, -status.error_bound_s).ns ||
                       reading.latest_ns < instant_add_s(status.time, status.error_bound_s).ns;
        }
        ck_assert_int_eq(outside, 0);
        ck_assert_double_lt(forecast.growth, 0.01);
        run(0.05);
    }
    return (double)(foresee().time_ns - DATE_NS - true_ns) * 1e-9;
}

START_TEST(a_forecast_holds_the_laws_corrections_and_stays_tight)
{
    check_forecasts(30);

    struct forecast forecast = foresee();

    ck_assert_double_lt(forecast.bound_ns, 3 * DELAY_NS);
    ck_assert_double_lt(forecast.growth, 20e-6);
}
END_TEST

START_TEST(a_forecast_holds_an_ordered_step)
{
    double step_s = _i ? -3600 : 3600;

    run(10);
    ck_assert_int_eq(node_set_time(nodes[1], hardware(1, 0),
                                   instant_add_s((struct instant){DATE_NS + true_ns}, step_s),
                                   true),
                     SET_TIME_DONE);
    ck_assert_double_eq_tol(check_forecasts(5), step_s, 0.01);
}
END_TEST

START_TEST(a_forecast_holds_a_glide)
{
    run(10);
    outside_s = -2;
    ck_assert_double_eq_tol(check_forecasts(60), -2, 0.01);
}
END_TEST

START_TEST(a_last_forecast_holds_a_glide_that_it_never_heard_of)
{
    run(10);

    struct forecast last = foresee();
    int64_t start_ns = true_ns;

    outside_s = -2;
    for (int second = 0; second < 60; second++) {
        struct chronosync_reading reading;

        run(1);
        forecast_read(&last, true_ns - start_ns, &reading);

        int64_t time_ns = node_time(nodes[1], hardware(1, 0)).ns;

        ck_assert_int_eq(reading.state, CHRONOSYNC_STALE);
        ck_assert(reading.earliest_ns < time_ns && time_ns < reading.latest_ns);
    }
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("forecast");
    TCase *tests = unit_case(suite, "forecast");

    tcase_add_checked_fixture(tests, set_up, destroy_pair);
    tcase_add_test(tests, a_forecast_holds_the_laws_corrections_and_stays_tight);
    tcase_add_loop_test(tests, a_forecast_holds_an_ordered_step, 0, 2);
    tcase_add_test(tests, a_forecast_holds_a_glide);
    tcase_add_test(tests, a_last_forecast_holds_a_glide_that_it_never_heard_of);
    return suite;
}
