#include "core/course/leaps.h"
#include "unit.h"

#include <time.h>

#define NEW_YEAR_S 1798761600LL

static struct instant date(int64_t seconds)
{
    return (struct instant){seconds * NS_PER_S};
}

START_TEST(a_leap_may_be_on_the_first_of_january_or_july)
{
    struct instant chance = date(0);

    for (int half = 1; half < 2 * 60; half++) {
        struct tm day = {.tm_year = 70 + half / 2, .tm_mon = half % 2 * 6, .tm_mday = 1};

        chance = leap_next_chance(chance);
        ck_assert_int_eq(chance.ns, date(timegm(&day)).ns);
        ck_assert_int_eq(leap_next_chance(instant_add_ns(chance, -1)).ns, chance.ns);
    }
    ck_assert_int_eq(leap_next_chance(date(4107542400)).ns, date(4118083200).ns); /* in 2100 */
    ck_assert_int_eq(leap_next_chance((struct instant){INT64_MAX}).ns, INT64_MAX);
}
END_TEST

START_TEST(a_second_is_inserted_at_midnight_and_left_out_just_before)
{
    struct leaps leaps = {0};

    ck_assert_int_eq(leaps_newest(&leaps).after_s, 37);
    ck_assert_int_eq(leaps_between(&leaps, date(0), date(NEW_YEAR_S)), 0);
    ck_assert(leaps_learn(&leaps, (struct leap){date(NEW_YEAR_S), 37, 36}));
    ck_assert_int_eq(leaps_between(&leaps, date(0), date(NEW_YEAR_S - 1)), -1);
    ck_assert(leaps_learn(&leaps, (struct leap){date(NEW_YEAR_S), 37, 38}));
    ck_assert_int_eq(leaps_between(&leaps, date(0), date(NEW_YEAR_S - 1)), 0);
    ck_assert_int_eq(leaps_between(&leaps, date(0), date(NEW_YEAR_S)), 1);
    ck_assert_int_eq(leaps_between(&leaps, date(NEW_YEAR_S), date(NEW_YEAR_S + 9)), 0);
}
END_TEST

START_TEST(a_chance_is_unknown_unless_a_list_covers_it_or_its_leap_is_known)
{
    struct instant from = date(NEW_YEAR_S - 100);
    struct instant to = date(NEW_YEAR_S + 100);

    ck_assert(!leaps_unknown_between(&(struct leaps){0}, from, date(NEW_YEAR_S - 2)));
    ck_assert(leaps_unknown_between(&(struct leaps){0}, from, to));
    ck_assert(leaps_unknown_between(&(struct leaps){.expires = date(NEW_YEAR_S - 9)}, from, to));
    ck_assert(!leaps_unknown_between(&(struct leaps){.expires = date(NEW_YEAR_S + 9)}, from, to));
    ck_assert(
        !leaps_unknown_between(&(struct leaps){.shared = {date(NEW_YEAR_S), 37, 38}}, from, to));
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("leaps");
    TCase *tests = unit_case(suite, "leaps");

    tcase_add_test(tests, a_leap_may_be_on_the_first_of_january_or_july);
    tcase_add_test(tests, a_second_is_inserted_at_midnight_and_left_out_just_before);
    tcase_add_test(tests, a_chance_is_unknown_unless_a_list_covers_it_or_its_leap_is_known);
    return suite;
}
