#include "core/measure/link_filter.h"
#include "core/random.h"
#include "unit.h"

#include <math.h>

/* Two clocks, ten exchanges a second, and an exponential 10 µs on top of each direction's delay. */
struct rig {
    struct link_filter filter;
    struct random random;
    struct instant ours;
    struct instant theirs;
    double rate;
    double delay_s[2];
};

static struct rig rig_create(void)
{
    return (struct rig){.random = {5},
                        .ours = {1000 * NS_PER_S},
                        .theirs = {-4000000000 * NS_PER_S},
                        .rate = 80e-6,
                        .delay_s = {50e-6, 50e-6}};
}

static void exchange(struct rig *rig, int times)
{
    for (int i = 0; i < 2 * times; i++) {
        enum direction direction = i % 2 ? INBOUND : OUTBOUND;
        double transit_s =
            rig->delay_s[direction] - 10e-6 * log(1 - random_between(&rig->random, 0, 1));

        rig->ours = instant_add_s(rig->ours, 0.05);
        rig->theirs = instant_add_s(rig->theirs, 0.05 * (1 + rig->rate));
        link_filter_add(&rig->filter, direction, direction == OUTBOUND ? rig->ours : rig->theirs,
                        instant_add_s(direction == OUTBOUND ? rig->theirs : rig->ours, transit_s));
    }
}

static bool predicts(const struct rig *rig, struct link_view *view)
{
    return link_filter_predict(&rig->filter, rig->ours, 1, view);
}

static void assert_tracks(const struct rig *rig, double within_s)
{
    struct link_view view;

    ck_assert(predicts(rig, &view));
    ck_assert_double_eq_tol(instant_diff_s(view.seen, rig->theirs), 0, within_s);
    ck_assert_double_eq_tol(view.rate, rig->rate, within_s / 5);
    ck_assert_double_eq_tol(view.delay_s, rig->delay_s[0], 2e-6);
}

START_TEST(it_finds_the_offset_the_rate_and_the_delay)
{
    struct rig rig = rig_create();
    struct link_view view;

    exchange(&rig, 2);
    ck_assert(!predicts(&rig, &view));
    exchange(&rig, 1000);
    assert_tracks(&rig, 0.2e-6);
}
END_TEST

START_TEST(its_limits_hold_on_a_path_that_is_all_one_way)
{
    struct rig rig = rig_create();
    struct link_view view;

    rig.delay_s[_i] = 0;
    rig.delay_s[!_i] = 300e-6;
    exchange(&rig, 5);
    for (int i = 0; i < 500; i++) {
        exchange(&rig, 1);
        ck_assert(predicts(&rig, &view));

        double error_s = instant_diff_s(rig.theirs, view.seen);
        ck_assert(error_s >= -view.below_s && error_s <= view.above_s);
    }
    ck_assert_double_lt(view.below_s + view.above_s, 330e-6);
}
END_TEST

START_TEST(it_says_nothing_after_a_jump_until_it_has_measured_again)
{
    struct rig rig = rig_create();
    struct link_view view;

    exchange(&rig, 500);
    rig.rate += _i ? 200e-6 : -200e-6;
    exchange(&rig, 8);
    ck_assert(!predicts(&rig, &view));
    exchange(&rig, 500);
    assert_tracks(&rig, 0.4e-6);
}
END_TEST

START_TEST(a_new_route_does_not_move_the_offset)
{
    struct rig rig = rig_create();

    exchange(&rig, 500);
    rig.delay_s[0] = rig.delay_s[1] = _i ? 90e-6 : 10e-6;
    exchange(&rig, 300);
    assert_tracks(&rig, 0.5e-6);
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("link");
    TCase *tests = unit_case(suite, "link");

    tcase_add_test(tests, it_finds_the_offset_the_rate_and_the_delay);
    tcase_add_loop_test(tests, its_limits_hold_on_a_path_that_is_all_one_way, 0, 2);
    tcase_add_loop_test(tests, it_says_nothing_after_a_jump_until_it_has_measured_again, 0, 2);
    tcase_add_loop_test(tests, a_new_route_does_not_move_the_offset, 0, 2);
    return suite;
}
