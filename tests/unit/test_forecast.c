/* Two nodes on an ideal link, and what a reader would make of the first one's forecasts. */
#include "lib/forecast.h"
#include "unit.h"

#define TURN_NS 5000000
#define DELAY_NS 20000
#define DATE_NS (1800000000 * NS_PER_S)

static const struct node_settings settings = NODE_SETTINGS_DEFAULT;
static const double rates[2] = {1 + 60e-6, 1 - 40e-6};
static struct node *nodes[2];
static int64_t true_ns;
static double outside_s; /* if not 0, the second node is an anchor whose time is this far ahead */

static struct instant hardware(int host, int64_t later_ns)
{
    return (struct instant){(int64_t)((double)(true_ns + later_ns) * rates[host])};
}

static void turn(int host)
{
    struct route routes[NODE_ROUTES_MAX];
    struct message message;
    struct instant now = hardware(host, 0);

    if (instant_diff_ns(now, node_deadline(nodes[host])) < 0)
        return;
    if (host == 1 && outside_s != 0)
        node_anchor(nodes[1], now, instant_add_s((struct instant){DATE_NS + true_ns}, outside_s));

    size_t count = node_tick(nodes[host], now, routes);

    for (size_t i = 0; i < count; i++) {
        struct arrival arrival = {.source = {.bytes = {(uint8_t)(host + 1)}, .port = 1},
                                  .received = hardware(!host, DELAY_NS)};

        node_compose(nodes[host], &routes[i], &message);
        node_sent(nodes[host], &routes[i], now);
        node_receive(nodes[!host], &message, &arrival, arrival.received);
    }
}

static void run(double span_s)
{
    for (int64_t end_ns = true_ns + ns_from_s(span_s); true_ns < end_ns; true_ns += TURN_NS)
        turn((int)(true_ns / TURN_NS % 2));
}

static struct forecast foresee(void)
{
    return forecast_make(nodes[0], &settings, hardware(0, 0), rates[0]);
}

static void set_up(void)
{
    for (int host = 0; host < 2; host++) {
        struct node_start start = {.seed = (uint64_t)host + 1,
                                   .software = {DATE_NS + host * 500000}};

        nodes[host] = node_create(&settings, &start);
        node_set_channels(nodes[host], 1);
    }
    ck_assert(foresee().bound_ns < 0);
    while (foresee().state != CHRONOSYNC_SYNCHRONIZED && true_ns < 60 * NS_PER_S)
        run(0.1);
    ck_assert_int_eq(foresee().state, CHRONOSYNC_SYNCHRONIZED);
}

static void tear_down(void)
{
    node_destroy(nodes[0]);
    node_destroy(nodes[1]);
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

    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, a_forecast_holds_the_laws_corrections_and_stays_tight);
    tcase_add_loop_test(tests, a_forecast_holds_an_ordered_step, 0, 2);
    tcase_add_test(tests, a_forecast_holds_a_glide);
    tcase_add_test(tests, a_last_forecast_holds_a_glide_that_it_never_heard_of);
    return suite;
}
