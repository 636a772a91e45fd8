#include "core/course/course.h"
#include "core/course/slew.h"
#include "unit.h"

static struct instant at(double seconds)
{
    return (struct instant){1800000000 * NS_PER_S + ns_from_s(seconds)};
}

static double left_s(const struct slew *slew, double seconds)
{
    return (double)slew_left_ns(slew, at(seconds)) * 1e-9;
}

/* Ten seconds to reach 1/16, 150 s at that speed, and ten to stop. */
START_TEST(a_slew_speeds_up_cruises_and_comes_to_rest)
{
    const double sign = _i ? 1 : -1;
    const struct slew slew = {.start = at(0), .amount_ns = ns_from_s(sign * 10), .speed = 0.0625F};
    static const double points[][2] = {{-1, 10},      {4, 9.95},   {10, 9.6875}, {85, 5},
                                       {160, 0.3125}, {166, 0.05}, {170, 0},     {999, 0}};

    for (size_t i = 0; i < sizeof(points) / sizeof(points[0]); i++)
        ck_assert_double_eq_tol(left_s(&slew, points[i][0]), sign * points[i][1], 2e-9);
    ck_assert_double_eq_tol(slew_remaining_s(&slew, at(20)), 150, 1e-6);
}
END_TEST

START_TEST(a_step_comes_just_after_its_start)
{
    const struct slew step = {.start = at(0), .amount_ns = 7};

    ck_assert_int_eq(slew_left_ns(&step, at(0)), 7);
    ck_assert_int_eq(slew_left_ns(&step, at(1e-9)), 0);
}
END_TEST

START_TEST(braking_keeps_the_way_so_far_and_then_stops_within_a_ramp)
{
    const struct course none = {0};
    struct course slew =
        course_change(&none, 1, COURSE_BY_ANCHOR, at(0), -100 * NS_PER_S, 0, 0.0625);
    struct course braked = course_brake(&slew, 1, at(50));

    ck_assert(course_newer(&braked, &slew));
    for (int second = 0; second <= 50; second += 5)
        ck_assert_double_eq_tol((double)course_offset_ns(&braked, at(second)),
                                (double)course_offset_ns(&slew, at(second)), 3);
    ck_assert_double_eq_tol(slew_remaining_s(&braked.slew, at(50)), SLEW_RAMP_S, 1e-6);
}
END_TEST

START_TEST(a_change_leaves_the_time_alone_until_its_start)
{
    const struct course old = {.version = 1, .offset_ns = 5000, .rate = 1e-4, .slew.start = at(0)};
    struct course next = course_change(&old, 2, COURSE_BY_ANCHOR, at(100), 0, -1e-4, 0.08);

    ck_assert_int_eq(course_offset_ns(&next, at(90)), course_offset_ns(&old, at(90)));
    ck_assert_int_eq(course_offset_ns(&next, at(200)), -10000000);
}
END_TEST

START_TEST(a_small_change_takes_two_seconds)
{
    const struct course none = {0};
    struct course next = course_change(&none, 1, COURSE_BY_ANCHOR, at(0), 1000, 0, 0.08);

    ck_assert(!course_steps(&next));
    ck_assert_double_eq_tol(slew_remaining_s(&next.slew, at(0)), 2, 1e-3);
}
END_TEST

START_TEST(versions_wrap_past_none_and_the_author_breaks_a_tie)
{
    const struct course last = {.version = UINT32_MAX, .author = 5};
    struct course next = course_change(&last, 1, COURSE_BY_OPERATOR, at(0), 1, 0, 0);
    struct course rival = course_change(&last, 2, COURSE_BY_OPERATOR, at(0), 2, 0, 0);

    ck_assert_uint_eq(next.version, 1);
    ck_assert(course_newer(&next, &last) && !course_newer(&last, &next));
    ck_assert(course_newer(&rival, &next) && !course_newer(&next, &rival));
    ck_assert(!course_newer(&next, &next));
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("course");
    TCase *tests = unit_case(suite, "course");

    tcase_add_loop_test(tests, a_slew_speeds_up_cruises_and_comes_to_rest, 0, 2);
    tcase_add_test(tests, a_step_comes_just_after_its_start);
    tcase_add_test(tests, braking_keeps_the_way_so_far_and_then_stops_within_a_ramp);
    tcase_add_test(tests, a_change_leaves_the_time_alone_until_its_start);
    tcase_add_test(tests, a_small_change_takes_two_seconds);
    tcase_add_test(tests, versions_wrap_past_none_and_the_author_breaks_a_tie);
    return suite;
}
