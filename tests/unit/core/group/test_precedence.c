/* Whose time gives way, and what is remembered of it. */
#include "core/group/given_up.h"
#include "core/group/precedence.h"
#include "unit.h"

#define DATE_NS (1800000000 * NS_PER_S)
#define DAY_S 86400.0

static struct sample group(uint64_t ensemble, uint16_t size, double lead_s)
{
    return (struct sample){.role = ROLE_MEMBER,
                           .flags = MESSAGE_RUNNING | MESSAGE_STEADY,
                           .standing = STANDING_CHECKS_TIME,
                           .software = {DATE_NS + ns_from_s(lead_s)},
                           .tolerance_s = 1e-3F,
                           .step_threshold_s = 1,
                           .census = {.ensemble = ensemble, .size = size}};
}

/* From both sides. */
static void assert_wins(const struct sample *winner, const struct sample *loser)
{
    double phase_s = instant_diff_s(loser->software, winner->software);

    ck_assert_int_eq(precedence_between(winner, loser, phase_s).winner, 1);
    ck_assert_int_eq(precedence_between(loser, winner, -phase_s).winner, -1);
}

START_TEST(a_plausible_date_wins_then_the_larger_group_and_then_the_later_time)
{
    const struct sample early = group(1, 2, 0);
    const struct sample late = group(2, 2, 10);
    const struct sample large = group(3, 3, -10);
    const struct sample ancient = group(4, 50, -1e9);

    assert_wins(&late, &early);
    assert_wins(&large, &late);
    assert_wins(&early, &ancient);
}
END_TEST

START_TEST(a_pause_counts_only_if_it_explains_the_gap_and_both_know_the_rule)
{
    struct sample paused = group(1, 9, 0);
    struct sample awake = group(2, 2, 100);

    paused.pause.lost_s = 50;
    assert_wins(&paused, &awake);
    paused.pause.lost_s = 100;
    assert_wins(&awake, &paused);
    awake.standing = 0;
    assert_wins(&paused, &awake);
}
END_TEST

START_TEST(a_new_anchor_must_join_an_ensemble_that_has_had_outside_time)
{
    struct sample ensemble = group(1, 3, 0);
    struct sample anchor = group(2, 1, 100);

    anchor.flags = MESSAGE_ANCHORED;
    assert_wins(&anchor, &ensemble);
    ensemble.standing |= STANDING_GUARDED;
    assert_wins(&ensemble, &anchor);
}
END_TEST

static struct given_up ahead_by(double lead_s)
{
    return (struct given_up){.host = 1, .date = {DATE_NS + ns_from_s(lead_s)}, .at = {DATE_NS}};
}

START_TEST(a_date_given_up_is_a_problem_from_a_day_to_a_year_unless_settled)
{
    const struct course none = {0};
    const struct course anchored = {.version = 1, .cause = COURSE_BY_ANCHOR};
    const struct given_up week = ahead_by(7 * DAY_S);
    const struct given_up decade = ahead_by(3650 * DAY_S);
    struct given_up kept = ahead_by(3600);

    ck_assert_int_eq(given_up_weigh(&kept, &none, week.at), GIVEN_UP_NOTE);
    ck_assert_int_eq(given_up_weigh(&week, &none, week.at), GIVEN_UP_PROBLEM);
    ck_assert_int_eq(given_up_weigh(&week, &anchored, week.at), GIVEN_UP_NOTE);
    ck_assert_int_eq(given_up_weigh(&decade, &none, week.at), GIVEN_UP_NOTE);
    given_up_merge(&kept, &week, &none, week.at);
    given_up_merge(&kept, &decade, &none, week.at);
    ck_assert_int_eq(kept.date.ns, week.date.ns);
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("precedence");
    TCase *tests = unit_case(suite, "precedence");

    tcase_add_test(tests, a_plausible_date_wins_then_the_larger_group_and_then_the_later_time);
    tcase_add_test(tests, a_pause_counts_only_if_it_explains_the_gap_and_both_know_the_rule);
    tcase_add_test(tests, a_new_anchor_must_join_an_ensemble_that_has_had_outside_time);
    tcase_add_test(tests, a_date_given_up_is_a_problem_from_a_day_to_a_year_unless_settled);
    return suite;
}
