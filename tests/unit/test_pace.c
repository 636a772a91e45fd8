#include "core/pace.h"
#include "unit.h"

START_TEST(a_crowd_stretches_the_timer_only_while_it_is_heard)
{
    const struct node_settings settings = NODE_SETTINGS_DEFAULT;
    struct instant now = {0};
    struct pace pace;

    pace_init(&pace, &settings, now, 0.5);
    for (uint64_t id = 1; id <= 5000; id++)
        pace_hear(&pace, id, 0);
    ck_assert_double_eq_tol(pace_population(&pace), 5000, 250);
    now = pace.deadline;
    ck_assert(!pace_due(&pace, now, pace_population(&pace)));
    ck_assert_double_gt(pace_steady_max_s(&pace), 5000.0 / 300);

    do
        now = pace.deadline;
    while (!pace_due(&pace, now, pace_population(&pace)));
    ck_assert_int_lt(now.ns, 11 * NS_PER_S);
    ck_assert_double_eq_tol(pace_steady_max_s(&pace), 0.1, 1e-9);
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("pace");

    tcase_add_test(unit_case(suite, "pace"), a_crowd_stretches_the_timer_only_while_it_is_heard);
    return suite;
}
