#include "core/group/pace.h"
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

/* For 15 s, `senders` hosts are heard between any two looks at the timer. Returns the T2 then. */
static double stretch_after(struct pace *pace, uint64_t senders, unsigned their_load)
{
    for (struct instant now = pace->deadline; now.ns < 15 * NS_PER_S; now = pace->deadline) {
        for (uint64_t id = 1; id <= senders; id++)
            pace_hear(pace, id, their_load);
        if (pace_due(pace, now, pace_population(pace)))
            pace_fired(pace, now, 0.5);
    }
    return pace_steady_max_s(pace);
}

START_TEST(only_the_hosts_that_remain_of_a_crowd_stretch_the_timer)
{
    static const struct {
        uint64_t crowd, remaining;
        double timer_max_s;
    } cases[] = {{600, 10, 0.1}, {5000, 10, 0.1}, {5000, 60, 0.38}, {600, 600, 4.2}};
    const struct node_settings settings = NODE_SETTINGS_DEFAULT;
    struct pace pace;

    pace_init(&pace, &settings, (struct instant){0}, 0.5);
    for (uint64_t id = 1; id <= cases[_i].crowd; id++)
        pace_hear(&pace, id, (unsigned)cases[_i].crowd);
    ck_assert_double_eq_tol(stretch_after(&pace, cases[_i].remaining, 0) / cases[_i].timer_max_s, 1,
                            0.05);
}
END_TEST

START_TEST(a_crowd_beyond_a_neighbour_stretches_the_timer_until_it_is_taken_back)
{
    const struct node_settings settings = NODE_SETTINGS_DEFAULT;
    struct pace pace;

    pace_init(&pace, &settings, (struct instant){0}, 0.5);
    ck_assert_double_eq_tol(stretch_after(&pace, 1, 600), 4.2, 0.05);
    pace_hear(&pace, 1, 1);
    pace_due(&pace, pace.deadline, 1);
    ck_assert_double_eq_tol(pace_steady_max_s(&pace), 0.1, 1e-9);
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("pace");
    TCase *tests = unit_case(suite, "pace");

    tcase_add_test(tests, a_crowd_stretches_the_timer_only_while_it_is_heard);
    tcase_add_loop_test(tests, only_the_hosts_that_remain_of_a_crowd_stretch_the_timer, 0, 4);
    tcase_add_test(tests, a_crowd_beyond_a_neighbour_stretches_the_timer_until_it_is_taken_back);
    return suite;
}
