#include "core/consensus/consensus.h"
#include "unit.h"

#include <math.h>

START_TEST(the_second_follows_its_flow_up_to_the_limit)
{
    const double sign = _i ? 1 : -1;
    struct timebase timebase = {.flow = sign * 1e-4};

    ck_assert_double_eq_tol(timebase_advance(&timebase, 2), exp(sign * 1e-4), 1e-12);
    timebase_advance(&timebase, 1000);
    ck_assert_double_eq(timebase.log_second, sign * NODE_LOG_SECOND_MAX);
}
END_TEST

START_TEST(a_senior_is_not_pulled_and_equals_pay_off_their_imbalance)
{
    struct edge edge = {
        .used = true, .weight = 0.5, .quality = 1, .rate = 8e-6, .imbalance = 1e-6, .settling = 1};
    static const double flows[] = {4e-6, 3e-6, 0};

    for (edge.seniority = -1; edge.seniority <= 1; edge.seniority++) {
        struct ledger ledger = {0};

        ledger_follow(&ledger, 0, &edge, 1);
        ck_assert_double_eq_tol(ledger.flow, flows[edge.seniority + 1], 1e-15);
        ledger_advance(&ledger, 2);
        ck_assert_uint_eq(ledger_reading(&ledger), edge.seniority == 0 ? 6000000 : 0);
    }
}
END_TEST

START_TEST(corrections_stop_when_the_timer_fails_to_fire)
{
    const struct node_settings settings = NODE_SETTINGS_DEFAULT;
    struct consensus consensus;

    consensus_init(&consensus, &settings, (struct instant){0}, (struct instant){0}, 0);
    consensus_hold_until(&consensus, (struct instant){NS_PER_S});
    consensus.clock.timebase.flow = 1e-9;
    consensus.clock.law.disagreement_s = 1e-3;
    consensus_advance(&consensus, (struct instant){100 * NS_PER_S});
    ck_assert_double_eq_tol(consensus.clock.timebase.log_second, 1e-9, 1e-15);
    ck_assert_double_eq_tol(consensus_moment(&consensus).departure_s, 0.72e-3, 1e-8);
    ck_assert_double_eq_tol((double)consensus.clock.law.software.ns * 1e-9, 100 + 0.72e-3, 2e-7);
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("timebase");
    TCase *tests = unit_case(suite, "timebase");

    tcase_add_loop_test(tests, the_second_follows_its_flow_up_to_the_limit, 0, 2);
    tcase_add_test(tests, a_senior_is_not_pulled_and_equals_pay_off_their_imbalance);
    tcase_add_test(tests, corrections_stop_when_the_timer_fails_to_fire);
    return suite;
}
