#include "core/group/bound.h"
#include "core/group/steadiness.h"
#include "unit.h"

#define ENSEMBLE 7
#define MEMORY_S 8

static struct bound bound;
static struct rate_limits limits = RATE_LIMITS_DEFAULT;
static double growth;

static struct bound_now at(double seconds, double departure_s)
{
    return (struct bound_now){
        .hardware = {ns_from_s(seconds)}, .departure_s = departure_s, .limits = limits};
}

static void lead(uint64_t ensemble, struct bound_now now, double margin_s)
{
    bound_lead(&bound, ensemble, now, margin_s, MEMORY_S);
}

static double radius_s(struct bound_now now)
{
    double result_s;

    ck_assert(bound_radius(&bound, now, &result_s, &growth));
    return result_s;
}

/* Two oscillators that stray by 2 ppm and age, and 1 ppm for the second itself. */
START_TEST(without_news_both_ends_move_outward_ever_faster)
{
    struct reference reference;

    lead(ENSEMBLE, at(0, 0), 0);
    ck_assert_double_eq_tol(radius_s(at(1000, 0)), 5e-3 + 1e-3, 1e-12);
    ck_assert_double_eq_tol(growth, 5e-6 + 2e-6, 1e-15);
    ck_assert(bound_publish(&bound, ENSEMBLE, at(1000, 0), &reference));
    ck_assert_double_eq_tol(reference.low_s, -6e-3, 2e-9);
    ck_assert_double_eq_tol(reference.high_s, 6e-3, 2e-9);
    ck_assert(!bound_publish(&bound, ENSEMBLE + 1, at(1000, 0), &reference));
}
END_TEST

START_TEST(a_change_of_our_second_adds_to_the_growth)
{
    struct bound_now later = at(1000, 0);

    lead(ENSEMBLE, at(0, 0), 0);
    later.log_second = -3e-6;
    ck_assert_double_eq_tol(radius_s(later), 6e-3 + 3e-3, 1e-12);
}
END_TEST

START_TEST(while_a_host_is_missing_the_bound_covers_where_we_were_when_it_went)
{
    const struct bound_now later = at(100, _i ? 1e-3 : -1e-3);

    bound_remember(&bound, at(0, 0), false, MEMORY_S);
    bound_remember(&bound, at(1, 0), true, MEMORY_S);
    lead(ENSEMBLE, later, 0);
    bound_remember(&bound, later, true, MEMORY_S);
    /* The missing host grows its own bound by a spare 1 ppm. */
    ck_assert_double_eq_tol(radius_s(later), 1e-3 - 99e-6, 1e-9);
}
END_TEST

START_TEST(a_child_adds_the_link_the_age_of_the_news_and_the_doubt_in_the_rate)
{
    const struct sample parent = {
        .target_drift = 1, .census.ensemble = ENSEMBLE, .reference = {-1e-4F, 2e-4F, 1e-5F}};
    const struct link_view view = {.seen = {2 * NS_PER_S}, .below_s = 30e-6, .above_s = 40e-6};
    struct reference reference;

    bound_follow(&bound, &parent, &view, at(0, 0), view.seen, 3e-6, MEMORY_S);
    ck_assert(bound_publish(&bound, ENSEMBLE, at(0, 0), &reference));
    ck_assert_double_eq_tol(reference.low_s, -(100 + 30 + 20) * 1e-6, 1e-8);
    ck_assert_double_eq_tol(reference.high_s, (200 + 40 + 20) * 1e-6, 1e-8);
    ck_assert_double_eq_tol(reference.growth, 13e-6, 1e-11);
    ck_assert_double_eq_tol(radius_s(at(0, 0)), reference.high_s, 1e-9);
}
END_TEST

START_TEST(a_child_with_a_worse_oscillator_grows_faster_than_its_parent)
{
    const struct sample parent = {
        .target_drift = 1, .census.ensemble = ENSEMBLE, .reference.growth = 5e-6F};
    const struct link_view view = {0};

    limits.change_ppm = 10;
    bound_follow(&bound, &parent, &view, at(0, 0), view.seen, 0, MEMORY_S);
    radius_s(at(0, 0));
    ck_assert_double_eq_tol(growth, 21e-6, 1e-12);
}
END_TEST

START_TEST(a_change_of_rate_beyond_the_limits_widens_them_until_aging_explains_it)
{
    const double sign = _i ? 1 : -1;
    struct steadiness steadiness = {0};

    steadiness_add(&steadiness, &limits, at(0, 0).hardware, 0, 0);
    steadiness_add(&steadiness, &limits, at(0, 0).hardware, sign * 2.9e-6, 1e-6);
    ck_assert_double_eq(steadiness_limits(&steadiness, &limits).change_ppm, 2);
    steadiness_add(&steadiness, &limits, at(0, 0).hardware, sign * 11e-6, 1e-6);
    ck_assert_double_eq_tol(steadiness_limits(&steadiness, &limits).change_ppm, 20, 1e-9);
    ck_assert_double_eq_tol(steadiness_limits(&steadiness, &limits).aging_ppm_per_s, 0.01, 1e-9);
    steadiness_add(&steadiness, &limits, at(9000, 0).hardware, sign * 11e-6, 1e-6);
    ck_assert_double_eq(steadiness_limits(&steadiness, &limits).change_ppm, 2);
}
END_TEST

START_TEST(the_root_covers_its_children_and_where_it_has_lately_been)
{
    const double sign = _i ? 1 : -1;

    lead(ENSEMBLE, at(0, sign * 1e-3), 0);
    lead(ENSEMBLE, at(MEMORY_S + 1, 0), 5e-4);
    ck_assert_double_eq_tol(radius_s(at(MEMORY_S + 1, 0)), 1.5e-3, 1e-12);
    lead(ENSEMBLE, at(2 * MEMORY_S + 2, 0), 0);
    ck_assert_double_eq(radius_s(at(2 * MEMORY_S + 2, 0)), 0);
}
END_TEST

START_TEST(the_old_roots_interval_is_kept_until_all_have_changed_over)
{
    lead(ENSEMBLE, at(0, _i ? 1e-3 : -1e-3), 0);
    lead(ENSEMBLE + 1, at(0, 0), 0);
    ck_assert_double_eq_tol(radius_s(at(0, 0)), 1e-3, 1e-12);
    lead(ENSEMBLE + 1, at(MEMORY_S + 1, 0), 0);
    ck_assert_double_eq(radius_s(at(MEMORY_S + 1, 0)), 0);
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("bound");
    TCase *tests = unit_case(suite, "bound");

    tcase_add_test(tests, without_news_both_ends_move_outward_ever_faster);
    tcase_add_test(tests, a_child_adds_the_link_the_age_of_the_news_and_the_doubt_in_the_rate);
    tcase_add_loop_test(tests, the_root_covers_its_children_and_where_it_has_lately_been, 0, 2);
    tcase_add_loop_test(tests, the_old_roots_interval_is_kept_until_all_have_changed_over, 0, 2);
    tcase_add_test(tests, a_child_with_a_worse_oscillator_grows_faster_than_its_parent);
    tcase_add_loop_test(
        tests, a_change_of_rate_beyond_the_limits_widens_them_until_aging_explains_it, 0, 2);
    tcase_add_test(tests, a_change_of_our_second_adds_to_the_growth);
    tcase_add_loop_test(tests, while_a_host_is_missing_the_bound_covers_where_we_were_when_it_went,
                        0, 2);
    return suite;
}
