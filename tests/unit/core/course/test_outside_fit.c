#include "core/course/outside_fit.h"
#include "unit.h"

static struct outside_fit outside;
static struct instant software = {1800000000 * NS_PER_S};
static double lead_s = 3600;
static int64_t offset_ns;
static double rate;

/* Ten readings a second. Returns whether the line is then trusted. */
static bool read_for(int readings, double gain)
{
    for (int i = 0; i < readings; i++) {
        software = instant_add_s(software, 0.1);
        lead_s += 0.1 * gain;
        outside_fit_add(&outside, software, instant_add_s(software, lead_s), 1e-3);
    }
    return outside_fit_predict(&outside, software, &offset_ns, &rate);
}

START_TEST(a_line_is_trusted_after_three_seconds)
{
    ck_assert(!read_for(29, 50e-6));
    ck_assert(read_for(3, 50e-6));
    ck_assert_double_eq_tol((double)offset_ns * 1e-9, lead_s, 1e-7);
    ck_assert_double_eq_tol(rate, 50e-6, 1e-8);
}
END_TEST

START_TEST(a_stray_reading_silences_the_line_and_a_lasting_jump_replaces_it)
{
    read_for(50, 0);
    lead_s += 1;
    ck_assert(!read_for(2, 0));
    lead_s -= 1;
    ck_assert(read_for(1, 0));
    ck_assert_int_eq(offset_ns, 3600 * NS_PER_S);

    lead_s += 1;
    ck_assert(read_for(40, 0));
    ck_assert_int_eq(offset_ns, 3601 * NS_PER_S);
}
END_TEST

START_TEST(an_old_rate_is_forgotten)
{
    read_for(10000, 0);
    ck_assert(read_for(10000, 1e-6));
    ck_assert_double_eq_tol(rate, 1e-6, 2e-8);
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("outside");
    TCase *tests = unit_case(suite, "outside");

    tcase_add_test(tests, a_line_is_trusted_after_three_seconds);
    tcase_add_test(tests, a_stray_reading_silences_the_line_and_a_lasting_jump_replaces_it);
    tcase_add_test(tests, an_old_rate_is_forgotten);
    return suite;
}
