#include "steer/rival.h"
#include "unit.h"

#define RATE 1.0001

static const struct timex ours = {.freq = 6553600, .tick = 10000};

/* The clocks at `at_s`, if the system clock has gained `gain_s` beyond our rate. */
static struct clock_pair pair_at(double at_s, double gain_s)
{
    const struct instant date = {1800000000 * NS_PER_S};

    return (struct clock_pair){{ns_from_s(at_s)}, instant_add_s(date, RATE * at_s + gain_s)};
}

static const struct {
    struct timex kernel;
    double gain_s;
    enum rival rival;
} cases[] = {
    {{.freq = 6553600, .tick = 10000}, 4e-4, RIVAL_NONE},
    {{.freq = 6553600, .tick = 10000}, 2e-3, RIVAL_STEP},
    {{.freq = 6553600, .tick = 10000}, -1.7e9, RIVAL_STEP},
    {{.freq = 0, .tick = 10000}, -1e-5, RIVAL_RATE},
    {{.freq = 6553600, .tick = 11000}, 1e-2, RIVAL_RATE},
    {{.freq = 0, .tick = 10000}, 5, RIVAL_STEP},
    {{.freq = 0, .tick = 10000, .status = STA_PLL}, 1e-2, RIVAL_PLL},
    {{.freq = 6553600, .tick = 10000, .offset = -3000}, -5e-5, RIVAL_ADJTIME},
};

START_TEST(each_rival_is_told_by_its_traces)
{
    struct rival_watch watch = {0};
    struct clock_pair pair = pair_at(0.1, cases[_i].gain_s);

    ck_assert(!rival_watch_suspects(&watch, pair));
    ck_assert_int_eq(rival_watch_set(&watch, pair_at(0, 0), RATE, &ours), RIVAL_NONE);
    ck_assert(!rival_watch_suspects(&watch, pair_at(0.1, 2e-7)));
    ck_assert(rival_watch_suspects(&watch, pair));
    ck_assert_double_eq_tol(rival_watch_gain_s(&watch, pair), cases[_i].gain_s, 1e-6);
    ck_assert_int_eq(rival_watch_identify(&watch, pair, &cases[_i].kernel), cases[_i].rival);
}
END_TEST

START_TEST(the_tail_of_a_cancelled_slew_is_not_taken_for_a_step)
{
    const struct timex pending = {.freq = ours.freq, .tick = ours.tick, .offset = 400000};
    struct rival_watch watch = {0};

    ck_assert_int_eq(rival_watch_set(&watch, pair_at(0, 0), RATE, &pending), RIVAL_PLL);
    ck_assert_int_eq(rival_watch_identify(&watch, pair_at(0.1, 0.01), &ours), RIVAL_NONE);
    rival_watch_set(&watch, pair_at(2, 0), RATE, &ours);
    ck_assert_int_eq(rival_watch_identify(&watch, pair_at(2.1, 0.01), &ours), RIVAL_STEP);
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("rival");
    TCase *tests = unit_case(suite, "rival");

    tcase_add_loop_test(tests, each_rival_is_told_by_its_traces, 0,
                        sizeof(cases) / sizeof(cases[0]));
    tcase_add_test(tests, the_tail_of_a_cancelled_slew_is_not_taken_for_a_step);
    return suite;
}
