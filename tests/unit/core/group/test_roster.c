/* Whom a host makes room and time for. */
#include "core/group/pace.h"
#include "core/group/roster.h"
#include "unit.h"

static const struct node_settings defaults = NODE_SETTINGS_DEFAULT;
static const struct sample own = {.id = 1};
static struct roster roster;
static struct measure measure;

static const struct neighbor *apply(uint64_t id, bool crowded)
{
    const struct sample sample = {.id = id};
    const struct applicant applicant = {
        .sample = &sample, .contact = {.id = id, .timeout_s = 2}, .crowded = crowded};

    return roster_admit(&roster, &measure, &applicant, &own);
}

START_TEST(a_silent_host_is_kept_for_a_while_and_comes_back_with_a_new_term)
{
    roster_init(&roster, own.id);
    ck_assert_ptr_null(measure_find(&measure, 0));

    uint16_t term = apply(2, false)->ours.term;

    roster_review(&roster, &measure, (struct instant){59 * NS_PER_S}, false);
    ck_assert_ptr_nonnull(measure_find(&measure, 2));
    roster_review(&roster, &measure, (struct instant){61 * NS_PER_S}, false);
    ck_assert_ptr_null(measure_find(&measure, 2));
    ck_assert_uint_ne(apply(2, false)->ours.term, term);
}
END_TEST

START_TEST(in_a_crowd_a_free_place_is_not_given_to_just_anyone)
{
    uint64_t id = 2;

    roster_init(&roster, own.id);
    while (id < 1000)
        apply(id++, true);
    EACH_NEIGHBOR (measure_neighbors(&measure), neighbor)
        if (!roster.records[neighbor->slot].picked)
            measure_close(&measure, neighbor->slot);
    while (id < 1010 && apply(id, true))
        id++;
    ck_assert_uint_lt(id, 1010);
    ck_assert_ptr_nonnull(apply(id, false));
}
END_TEST

START_TEST(a_slow_neighbour_is_waited_for_at_its_own_pace)
{
    struct pace pace;

    pace_init(&pace, &defaults, (struct instant){0}, 0.5);
    ck_assert_double_eq(pace_timeout_s(&pace, 0.1), 2);
    ck_assert_double_eq(pace_timeout_s(&pace, 10), 120);
}
END_TEST

START_TEST(a_reported_crowd_stretches_the_timer_only_so_far)
{
    struct pace pace;

    pace_init(&pace, &defaults, (struct instant){0}, 0.5);
    pace_hear(&pace, 2, UINT16_MAX);
    pace_due(&pace, pace.deadline, 1);
    ck_assert_double_eq_tol(pace_steady_max_s(&pace), 70, 1);
}
END_TEST

START_TEST(endless_newcomers_do_not_keep_a_slow_host_fast)
{
    struct node_settings slow = defaults;
    struct pace pace;
    int fired = 0;

    slow.timer_min_s = slow.timer_max_s = 1;
    pace_init(&pace, &slow, (struct instant){0}, 0.5);
    for (; pace.deadline.ns < 200 * NS_PER_S; fired++) {
        struct instant now = pace.deadline;

        pace_fired(&pace, now, 0.5);
        pace_welcome(&pace, now);
    }
    ck_assert(fired > 230 && fired < 400);
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("roster");
    TCase *tests = unit_case(suite, "roster");

    tcase_add_test(tests, a_silent_host_is_kept_for_a_while_and_comes_back_with_a_new_term);
    tcase_add_test(tests, in_a_crowd_a_free_place_is_not_given_to_just_anyone);
    tcase_add_test(tests, a_slow_neighbour_is_waited_for_at_its_own_pace);
    tcase_add_test(tests, a_reported_crowd_stretches_the_timer_only_so_far);
    tcase_add_test(tests, endless_newcomers_do_not_keep_a_slow_host_fast);
    return suite;
}
