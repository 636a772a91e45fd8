#include "core/course/jump.h"
#include "unit.h"

#define CLAIM_LIFE_S 6
#define DAY_S 86400

static const struct node_settings settings = NODE_SETTINGS_DEFAULT;
static struct course course = {.version = 1, .cause = COURSE_BY_ANCHOR};
static struct jump jump;
static struct instant software;

/* One vote a second. Returns whether the jump is then held back. */
static bool held_after(int votes, double amount_s, unsigned sources)
{
    struct anchor_result result = {
        .speaker = 1, .offset_ns = ns_from_s(amount_s), .sources = sources};

    for (int i = 0; i < votes; i++) {
        result.read = software = instant_add_s(software, 1);
        jump_review(&jump, &settings, &result, &course, software, CLAIM_LIFE_S);
    }
    return jump.stage == JUMP_HELD;
}

START_TEST(one_source_is_followed_after_a_minute_and_only_so_far)
{
    static const double amounts_s[] = {30 * DAY_S - 1, -999, 30 * DAY_S + 1, -1001};

    ck_assert(held_after(59, amounts_s[_i], 1));
    ck_assert_int_eq(held_after(3, amounts_s[_i], 1), _i >= 2);
    ck_assert_int_eq(held_after(1000, amounts_s[_i], 1), _i >= 2);
}
END_TEST

START_TEST(a_second_source_counts_once_it_has_outlived_an_old_claim)
{
    ck_assert(held_after(10, -DAY_S, 1));
    ck_assert(held_after(CLAIM_LIFE_S - 1, -DAY_S, 2));
    ck_assert(!held_after(2, -DAY_S, 2));
}
END_TEST

START_TEST(another_jump_starts_the_minute_again)
{
    ck_assert(held_after(50, 100, 1));
    ck_assert(held_after(50, 200, 1));
    ck_assert_double_eq_tol(jump.ended.amount_s, 100, 1e-6);
}
END_TEST

START_TEST(a_first_anchor_is_not_held_back)
{
    course = (struct course){0};
    ck_assert(!held_after(1, 1000 * DAY_S, 1));
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("jump");
    TCase *tests = unit_case(suite, "jump");

    tcase_add_loop_test(tests, one_source_is_followed_after_a_minute_and_only_so_far, 0, 4);
    tcase_add_test(tests, a_second_source_counts_once_it_has_outlived_an_old_claim);
    tcase_add_test(tests, another_jump_starts_the_minute_again);
    tcase_add_test(tests, a_first_anchor_is_not_held_back);
    return suite;
}
