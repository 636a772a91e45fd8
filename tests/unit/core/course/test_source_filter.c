#include "core/course/source_filter.h"
#include "core/random.h"
#include "unit.h"

#include <math.h>

#define SEEDS 10

/* Each way takes the floor and an exponential. A device has no floor, and its jitter is even. */
struct path {
    double floor_s;
    double jitter_s;
};

static const struct path far = {10e-3, 1e-3}, near = {50e-6, 10e-6}, pulse = {0, 1e-6};
static const struct rate_limits limits = RATE_LIMITS_DEFAULT;

static struct random dice;
static struct source_record record;
static struct instant now;
static double true_offset_s, true_rate;

static void begin(int seed)
{
    dice = (struct random){(uint64_t)seed};
    record = (struct source_record){0};
    now = (struct instant){1800000000 * NS_PER_S};
    true_offset_s = 3600;
    true_rate = random_between(&dice, -50e-6, 50e-6);
}

static void pass(double seconds)
{
    now = instant_add_s(now, seconds);
    true_offset_s += true_rate * seconds;
}

/* Returns false for a jump. */
static bool take(double error_s, double radius_s, double delay_s)
{
    const struct source_sample sample = {now, ns_from_s(true_offset_s + error_s), radius_s,
                                         delay_s};
    bool steady = true;

    if (record.count == 0)
        source_filter_start(&record, &sample, 0, 30e-6);
    else
        steady = source_filter_add(&record, &sample, &limits);
    if (record.count < UINT8_MAX)
        record.count++;
    return steady;
}

static double one_way_s(const struct path *path)
{
    return path->floor_s - path->jitter_s * log(1 - random_between(&dice, 0, 1));
}

static bool read_over(const struct path *path)
{
    if (path->floor_s == 0)
        return take(random_between(&dice, -path->jitter_s, path->jitter_s), 50e-6, 0);

    double there_s = one_way_s(path);
    double back_s = one_way_s(path);

    return take((there_s - back_s) / 2, (there_s + back_s) / 2, there_s + back_s);
}

static double error_s(void)
{
    return (double)source_filter_predict(&record, now).offset_ns * 1e-9 - true_offset_s;
}

/* Returns the RMS error just before each reading, of which none may be a jump. */
static double follow(const struct path *path, int readings, double interval_s)
{
    double squares = 0;

    for (int i = 0; i < readings; i++) {
        pass(interval_s);
        squares += pow(error_s(), 2);
        ck_assert(read_over(path));
    }
    return sqrt(squares / readings);
}

static bool span_holds_the_truth(void)
{
    return fabs((double)span_offset_ns(&record.span, now) * 1e-9 - true_offset_s) <=
           span_radius_s(&record.span, &limits, now);
}

/* The rate jumps and ages as far as the limits allow, and readings are at the ends of theirs. */
START_TEST(the_hard_limits_always_hold_a_true_source)
{
    begin(_i);

    double size_s = pow(10, random_between(&dice, -6, -2));
    double aged = true_rate;
    double aging = limits.aging_ppm_per_s * 1e-6;
    double jump = limits.change_ppm * 1e-6 / 2;

    for (int reading = 0; reading < 200; reading++) {
        double radius_s = size_s * pow(10, random_between(&dice, 0, 1));
        double interval_s = pow(2, random_between(&dice, 1, 12));
        bool held = take(copysign(radius_s, random_between(&dice, -1, 1)), radius_s, 2 * radius_s);

        if (random_between(&dice, 0, 1) < 0.1 || (fabs(aged) > 100e-6 && aged * aging > 0))
            aging = -aging;
        jump = copysign(jump, random_between(&dice, -1, 1));
        for (int part = 0; part < 8; part++) {
            true_rate = aged + aging * interval_s / 16 + jump;
            aged += aging * interval_s / 8;
            pass(interval_s / 8);
            held = held && span_holds_the_truth();
        }
        ck_assert_msg(held, "not after reading %d", reading);
    }
}
END_TEST

START_TEST(the_hard_limits_on_the_rate_become_narrow_and_stay_so)
{
    begin(_i);
    follow(&near, 20, 64);
    for (int i = 0; i < 200; i++) {
        follow(&near, 1, 64);
        ck_assert_double_lt(record.span.rate_radius, 1.5e-6);
    }
}
END_TEST

/* A single reading is off by 0.7 of the jitter. */
START_TEST(the_estimate_is_far_better_than_a_reading)
{
    double squares = 0;

    for (int seed = 0; seed < 40; seed++) {
        begin(seed);
        follow(&far, 100, 64);
        squares += pow(follow(&far, 100, 64), 2);
    }
    ck_assert_double_lt(sqrt(squares / 40), 0.1 * far.jitter_s);
}
END_TEST

START_TEST(a_spell_of_queueing_on_one_side_counts_for_little)
{
    begin(_i);
    follow(&far, 100, 64);

    double before_s = error_s();
    double usual_s = record.estimate.jitter_s;

    for (int i = 0; i < 8; i++)
        ck_assert(take(10e-3, 20e-3, 40e-3));
    ck_assert_double_eq_tol(error_s(), before_s, 200e-6);
    ck_assert_double_lt(record.estimate.jitter_s, 4 * usual_s);
}
END_TEST

START_TEST(a_lone_outlier_is_passed_over_and_checked_soon)
{
    begin(_i);
    follow(&far, 100, 64);

    double before_s = error_s();

    ck_assert(take(9e-3, 10e-3, 20e-3));
    ck_assert_double_eq_tol(error_s(), before_s, 1e-6);
    ck_assert_int_eq(source_filter_poll(&record), SOURCE_POLL_MIN);
    follow(&far, 1, 64);
    ck_assert_double_eq_tol(record.estimate.bias, 0, 1);
    ck_assert_double_lt(follow(&far, 10, 64), 300e-6);
}
END_TEST

START_TEST(a_shift_within_the_hard_limits_is_followed_once_it_is_confirmed)
{
    begin(_i);
    follow(&pulse, 200, 4);
    true_offset_s += 40e-6;
    follow(&pulse, 2, 4);
    ck_assert_double_lt(fabs(error_s()), 2e-6);
    follow(&pulse, 20, 4);
    ck_assert_double_lt(follow(&pulse, 50, 4), 1e-6);
}
END_TEST

START_TEST(a_change_of_rate_is_followed)
{
    const struct path paths[] = {far, near, pulse};

    for (size_t i = 0; i < sizeof(paths) / sizeof(*paths); i++) {
        double interval_s = paths[i].floor_s == 0 ? 4 : 64;

        begin(_i);
        follow(&paths[i], 200, interval_s);
        true_rate += 1e-6;
        follow(&paths[i], 60, interval_s);
        ck_assert_double_lt(follow(&paths[i], 60, interval_s), paths[i].jitter_s / 2);
    }
}
END_TEST

/* By 0.3 ppm either way in 90 minutes. */
START_TEST(a_rate_that_swings_with_the_temperature_is_followed)
{
    double squares = 0;

    begin(_i);

    double mean_rate = true_rate;

    for (int i = 0; i < 400; i++) {
        true_rate = mean_rate + 0.3e-6 * sin(2 * M_PI * i * 64 / 5400);
        squares += pow(follow(&near, 1, 64), 2);
        if (i == 99)
            squares = 0;
    }
    ck_assert_double_lt(sqrt(squares / 300), near.jitter_s);
}
END_TEST

START_TEST(a_jump_starts_the_offset_anew_and_keeps_the_rate)
{
    begin(_i);
    follow(&near, 50, 64);
    true_offset_s += _i % 2 ? 1e-3 : -37;
    pass(64);
    ck_assert(!read_over(&near));
    ck_assert(span_holds_the_truth());
    ck_assert_double_eq_tol(record.estimate.rate, true_rate, 0.05e-6);
    ck_assert_double_lt(follow(&near, 20, 64), 3 * near.jitter_s);
}
END_TEST

static double mean_poll(int seed, const struct path *path, double wander)
{
    uint8_t poll = SOURCE_POLL_MIN;
    double sum = 0;

    begin(seed);
    for (int i = 0; i < 400; i++) {
        true_rate += wander * sqrt(3 * ldexp(1, poll)) * random_between(&dice, -1, 1);
        follow(path, 1, ldexp(1, poll));
        poll = source_filter_poll(&record);
        ck_assert(poll >= SOURCE_POLL_MIN && poll <= SOURCE_POLL_MAX);
        sum += poll;
    }
    return sum / 400;
}

START_TEST(the_poll_is_long_only_while_the_path_is_noisier_than_the_clock)
{
    ck_assert_double_gt(mean_poll(_i, &(struct path){0.1, 0.1}, 0), 9);
    ck_assert_double_gt(mean_poll(_i, &far, 0), 7.5);
    ck_assert_double_lt(mean_poll(_i, &far, 20e-9), 7);
    ck_assert_double_lt(mean_poll(_i, &near, 1e-9), 6.1);
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("source filter");
    TCase *tests = unit_case(suite, "source filter");

    tcase_add_loop_test(tests, the_hard_limits_always_hold_a_true_source, 0, 4 * SEEDS);
    tcase_add_loop_test(tests, the_hard_limits_on_the_rate_become_narrow_and_stay_so, 0, SEEDS);
    tcase_add_test(tests, the_estimate_is_far_better_than_a_reading);
    tcase_add_loop_test(tests, a_spell_of_queueing_on_one_side_counts_for_little, 0, SEEDS);
    tcase_add_loop_test(tests, a_lone_outlier_is_passed_over_and_checked_soon, 0, SEEDS);
    tcase_add_loop_test(tests, a_shift_within_the_hard_limits_is_followed_once_it_is_confirmed, 0,
                        SEEDS);
    tcase_add_loop_test(tests, a_change_of_rate_is_followed, 0, SEEDS);
    tcase_add_loop_test(tests, a_rate_that_swings_with_the_temperature_is_followed, 0, SEEDS);
    tcase_add_loop_test(tests, a_jump_starts_the_offset_anew_and_keeps_the_rate, 0, SEEDS);
    tcase_add_loop_test(tests, the_poll_is_long_only_while_the_path_is_noisier_than_the_clock, 0,
                        SEEDS);
    return suite;
}
