#include "core/consensus/law.h"
#include "unit.h"

/* An observer that rings, one that is critically damped, and one that creeps. */
static const struct gains gains[] = {{0.72, 4.2, 3}, {0.72, 2.25, 3}, {2, 0.5, 9}};

START_TEST(the_closed_form_matches_small_steps_of_the_papers_equations)
{
    const struct gains *gain = &gains[_i];
    const double drift = 1.01;
    const double target = 1.2;
    const double disagreement_s = 0.003;
    const double step_s = 1e-6;
    double estimate = 1;
    double error_s = 0;
    double software_s = 0;
    struct law law;

    for (int i = 0; i < 1500000; i++) {
        software_s += step_s * (drift + target - estimate + gain->consensus * disagreement_s);
        double error_rate = drift - estimate - gain->clock * error_s;
        estimate += step_s * gain->drift * error_s;
        error_s += step_s * error_rate;
    }
    law_init(&law, gain, target, (struct instant){0}, 1);
    law.disagreement_s = disagreement_s;
    law_advance(&law, 0.4, drift);
    law_advance(&law, 1.1, drift);
    ck_assert_double_eq_tol(law.drift_estimate, estimate, 1e-7);
    ck_assert_double_eq_tol(law.clock_error_s, error_s, 1e-7);
    ck_assert_double_eq_tol((double)law.software.ns * 1e-9, software_s, 1e-7);
}
END_TEST

START_TEST(fractions_of_a_nanosecond_are_not_lost)
{
    struct law law;

    law_init(&law, &gains[0], 1, (struct instant){1800000000 * NS_PER_S}, 1);
    for (int i = 0; i < 100000; i++)
        law_advance(&law, 1.4e-9, 1);
    ck_assert_int_eq(law.software.ns, 1800000000 * NS_PER_S + 140000);
}
END_TEST

START_TEST(the_weight_is_one_on_the_papers_example_and_less_on_a_dense_graph)
{
    ck_assert_double_eq(law_weight(0.72, 0.1, 4), 1);
    ck_assert_double_eq_tol(law_weight(0.72, 0.1, 47) * 0.72 * 0.1 * 47, 0.5, 1e-12);
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("law");
    TCase *tests = unit_case(suite, "law");

    tcase_add_loop_test(tests, the_closed_form_matches_small_steps_of_the_papers_equations, 0, 3);
    tcase_add_test(tests, fractions_of_a_nanosecond_are_not_lost);
    tcase_add_test(tests, the_weight_is_one_on_the_papers_example_and_less_on_a_dense_graph);
    return suite;
}
