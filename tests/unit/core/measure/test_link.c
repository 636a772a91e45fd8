#include "core/measure/link.h"
#include "core/random.h"
#include "unit.h"

#include <math.h>

#define STEP_S 0.025
#define UNICAST_EVERY 21

/* Two equal clocks across a software bridge. The delays are those of a real one. */
struct rig {
    struct link link;
    struct neighbor neighbor;
    struct random random;
    struct instant now;
    double offset_s; /* their clock less ours */
};

static void cross(struct rig *rig, struct path *path, enum direction direction, double delay_s,
                  double noise_s)
{
    double transit_s = delay_s - noise_s * log(1 - random_between(&rig->random, 0, 1));
    struct instant theirs = instant_add_s(rig->now, rig->offset_s);

    link_filter_add(&path->filter, direction, direction == OUTBOUND ? rig->now : theirs,
                    instant_add_s(direction == OUTBOUND ? theirs : rig->now, transit_s));
}

/* Returns the RMS error of the view. Multicast's bias swings by 3 µs either way. */
static double run(struct rig *rig, int steps, bool with_unicast)
{
    double squares = 0;

    for (int i = 0; i < steps; i++) {
        enum direction direction = i % 2 ? INBOUND : OUTBOUND;
        double bias_s = direction_sign(direction) * 3e-6 * sin(i * STEP_S / 10);
        struct link_view view;

        rig->now = instant_add_s(rig->now, STEP_S);
        cross(rig, &rig->link.multicast.paths[0].path, direction, 8e-6 + bias_s, 10e-6);
        if (with_unicast && i % UNICAST_EVERY == 0)
            cross(rig, &rig->link.unicast, direction, 1.5e-6, 2e-6);
        squares += link_view(&rig->link, &rig->neighbor, rig->now, 1, &view)
                       ? pow(instant_diff_s(view.seen, rig->now) - rig->offset_s, 2)
                       : 1;
    }
    return sqrt(squares / steps);
}

static void settle(struct rig *rig, int seed)
{
    *rig = (struct rig){.random = {(uint64_t)seed}, .now = {1000 * NS_PER_S}};
    link_init(&rig->link);
    run(rig, 4000, true);
}

START_TEST(a_bias_that_sways_with_the_load_stays_out_of_the_view)
{
    struct rig rig;

    settle(&rig, _i);
    ck_assert_double_lt(run(&rig, 4000, true), 0.3e-6);
}
END_TEST

START_TEST(multicast_overrules_a_unicast_filter_that_has_missed_a_change)
{
    struct rig rig;

    settle(&rig, _i);
    for (int i = 0; i < 1000; i++) {
        rig.offset_s += 0.1e-6;
        run(&rig, 2, false);
    }
    ck_assert_double_lt(run(&rig, 2, false), 5e-6);
}
END_TEST

START_TEST(after_a_silence_a_view_needs_datagrams_both_ways)
{
    enum direction first = _i ? INBOUND : OUTBOUND;
    struct rig rig;
    struct link_view view;

    settle(&rig, 0);
    rig.now = instant_add_s(rig.now, 10);
    link_filter_resume(&rig.link.multicast.paths[0].path.filter, rig.now);
    cross(&rig, &rig.link.multicast.paths[0].path, first, 8e-6, 10e-6);
    ck_assert(!link_view(&rig.link, &rig.neighbor, rig.now, 1, &view));
    cross(&rig, &rig.link.multicast.paths[0].path, _i ? OUTBOUND : INBOUND, 8e-6, 10e-6);
    ck_assert(link_view(&rig.link, &rig.neighbor, rig.now, 1, &view));
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("link");
    TCase *tests = unit_case(suite, "link");

    tcase_add_loop_test(tests, a_bias_that_sways_with_the_load_stays_out_of_the_view, 0, 3);
    tcase_add_loop_test(tests, multicast_overrules_a_unicast_filter_that_has_missed_a_change, 0, 3);
    tcase_add_loop_test(tests, after_a_silence_a_view_needs_datagrams_both_ways, 0, 2);
    return suite;
}
