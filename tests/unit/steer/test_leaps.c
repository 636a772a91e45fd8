/* What the steered clocks make of a leap second, and of outside time. */
#include "clock/phc_offset.h"
#include "steer/kernel_leap.h"
#include "steer/quality.h"
#include "unit.h"

#define MS 1000000
#define MIDNIGHT_NS (1798761600 * NS_PER_S)

static struct kernel_leap leap;

/* The servo's input `at_ms` after a leap that is ordered, for a clock that is `error_ms` behind. */
static struct servo_input review(int sign, int64_t at_ms, int64_t error_ms)
{
    const struct node_status status = {.leap = at_ms <= 0 ? sign : 0,
                                       .leap_ordered = at_ms <= 0,
                                       .leap_in_s = (double)-at_ms / 1e3};
    struct servo_input input = {.error_ns = error_ms * MS, .step_ordered = at_ms < 2000};

    kernel_leap_review(&leap, &status, (struct instant){at_ms * MS}, &input);
    return input;
}

START_TEST(the_servo_leaves_the_leap_to_the_kernel_whichever_is_first)
{
    int sign = _i ? -1 : 1;

    review(sign, -9000, 0);
    ck_assert(leap.asked);
    ck_assert_int_eq(review(sign, -1, sign * 1000LL + 2).error_ns, 2 * MS);
    ck_assert_int_eq(review(sign, 3, sign * -1000LL + 2).error_ns, 2 * MS);
    ck_assert(!review(sign, 10, 2).step_ordered);
    review(sign, 300, 0);
    ck_assert(!leap.asked && leap.leap == 0);
}
END_TEST

START_TEST(a_leap_that_the_kernel_missed_is_stepped_however_late)
{
    review(1, -9000, 0);

    struct servo_input input = review(1, 5000, -1000);

    ck_assert(input.step_ordered && input.error_ns == -NS_PER_S);
}
END_TEST

START_TEST(the_kernel_is_not_asked_too_late_or_with_a_clock_that_is_off)
{
    review(1, _i ? -900 : -9000, _i ? 0 : 500);
    ck_assert(!leap.asked);

    struct servo_input input = review(1, 1, -1000);

    ck_assert(input.step_ordered && input.error_ns == -NS_PER_S);
}
END_TEST

START_TEST(a_leap_that_is_called_off_is_taken_back)
{
    struct servo_input input = {0};

    review(1, -9000, 0);
    kernel_leap_review(&leap, &(struct node_status){0}, (struct instant){-5 * NS_PER_S}, &input);
    ck_assert(!leap.asked && !input.step_ordered);
}
END_TEST

START_TEST(only_the_leap_itself_is_excused)
{
    const int64_t at_ms[] = {5, 5, -5000};
    const int64_t gain_ms[] = {-1000, 1000, -1000};
    struct rival_watch watch = {.armed = true, .rate = 1};
    struct clock_pair pair = {{100 * MS}, {(100 + gain_ms[_i]) * MS}};

    review(1, -9000, 0);
    kernel_leap_excuse(&leap, (struct instant){at_ms[_i] * MS}, &watch, pair);
    ck_assert_int_eq(rival_watch_suspects(&watch, pair), _i > 0);
}
END_TEST

START_TEST(an_offset_that_tai_has_had_means_tai)
{
    const double cases[][3] = {{37, 37, 37}, {37, 39, 39}, {38, 39, 39},     {37, 36, 36},
                               {38, 37, 38}, {0, 38, 0},   {37.5, 38, 37.5}, {18, 38, 18}};

    for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++)
        ck_assert_double_eq(phc_offset_in_force_s(cases[i][0], (int)cases[i][1]), cases[i][2]);
}
END_TEST

static int64_t utc_ms(double setting_s, int16_t after_s, int64_t shown_ms)
{
    const struct leap newest = {{MIDNIGHT_NS}, 37, after_s};
    struct instant shown = {MIDNIGHT_NS + shown_ms * MS};

    return (phc_offset_to_utc(setting_s, newest, shown).ns - MIDNIGHT_NS) / MS;
}

START_TEST(a_phc_on_tai_gives_utc_on_both_sides_of_a_leap)
{
    ck_assert_int_eq(utc_ms(37, 38, 36999), -1);
    ck_assert_int_eq(utc_ms(37, 38, 37000), -1000);
    ck_assert_int_eq(utc_ms(37, 36, 35999), -1001);
    ck_assert_int_eq(utc_ms(37, 36, 36000), 0);
    ck_assert_int_eq(utc_ms(0, 38, 500), 500);
}
END_TEST

START_TEST(a_lone_host_is_synchronized_while_it_is_on_utc)
{
    struct node_status status = {.state = NODE_ALONE,
                                 .was_synchronized = true,
                                 .on_utc = true,
                                 .utc_bounded = true,
                                 .utc_bound_s = 0.02};

    ck_assert(quality_assess(&status, 0, 1e-3).synchronized);
    ck_assert_double_eq(quality_assess(&status, 0, 1e-3).max_error_s, 0.02);
    ck_assert(!quality_assess(&status, 2e-3, 1e-3).synchronized);
    status.on_utc = false;
    ck_assert(!quality_assess(&status, 0, 1e-3).synchronized);
}
END_TEST

START_TEST(an_ensemble_tells_its_distance_from_utc_and_stays_synchronized)
{
    struct node_status status = {.state = _i ? NODE_HOLDOVER : NODE_SYNCHRONIZED,
                                 .was_synchronized = true,
                                 .bounded = true,
                                 .error_bound_s = 1e-5,
                                 .utc_bounded = true,
                                 .utc_bound_s = 4};

    ck_assert_double_eq(quality_assess(&status, 0, 1e-3).max_error_s, 4);
    status.utc_bound_s = 1000;
    ck_assert(quality_assess(&status, 0, 1e-3).synchronized);
    ck_assert_double_eq(quality_assess(&status, 0, 1e-3).max_error_s, 15);
}
END_TEST

static void forget_leap(void)
{
    leap = (struct kernel_leap){0};
}

Suite *unit_suite(void)
{
    Suite *suite = suite_create("leaps");
    TCase *tests = unit_case(suite, "leaps");

    tcase_add_checked_fixture(tests, forget_leap, NULL);
    tcase_add_loop_test(tests, the_servo_leaves_the_leap_to_the_kernel_whichever_is_first, 0, 2);
    tcase_add_test(tests, a_leap_that_the_kernel_missed_is_stepped_however_late);
    tcase_add_loop_test(tests, the_kernel_is_not_asked_too_late_or_with_a_clock_that_is_off, 0, 2);
    tcase_add_test(tests, a_leap_that_is_called_off_is_taken_back);
    tcase_add_loop_test(tests, only_the_leap_itself_is_excused, 0, 3);
    tcase_add_test(tests, an_offset_that_tai_has_had_means_tai);
    tcase_add_test(tests, a_phc_on_tai_gives_utc_on_both_sides_of_a_leap);
    tcase_add_test(tests, a_lone_host_is_synchronized_while_it_is_on_utc);
    tcase_add_loop_test(tests, an_ensemble_tells_its_distance_from_utc_and_stays_synchronized, 0,
                        2);
    return suite;
}
