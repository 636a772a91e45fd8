#include "core/course/anchor_vote.h"
#include "unit.h"

#define TIMEOUT_S 6
#define TOLERANCE_S 1e-3

static struct anchor_vote vote;

static struct instant at(double seconds)
{
    return (struct instant){1800000000 * NS_PER_S + ns_from_s(seconds)};
}

static void hear(uint64_t id, uint32_t beat, double offset_s, double now_s)
{
    const struct claim claim = {.id = id, .beat = beat, .offset_ns = ns_from_s(offset_s)};

    anchor_vote_hear(&vote, &claim, at(now_s), at(now_s));
}

static struct anchor_result hold(double now_s, double aim_s)
{
    return anchor_vote_hold(&vote, at(now_s), TIMEOUT_S, TOLERANCE_S, ns_from_s(aim_s));
}

START_TEST(two_anchors_outvote_one_that_is_on_the_present_course_wherever_it_sits)
{
    for (int place = 0; place < 3; place++)
        hear((uint64_t)place + 1, 1, place == _i ? 0 : 50, 0);

    struct anchor_result result = hold(0, 0);

    ck_assert_int_eq(result.offset_ns, 50 * NS_PER_S);
    ck_assert_uint_eq(result.speaker, _i == 0 ? 2 : 1);
    for (int place = 0; place < 3; place++)
        ck_assert_int_eq(vote.voters[place].believed, place != _i);
}
END_TEST

START_TEST(between_equal_groups_the_nearer_wins_and_is_averaged)
{
    hear(1, 1, 10, 0);
    hear(2, 1, 10.0004, 0);
    hear(3, 1, 20, 0);
    hear(4, 1, 20.0004, 0);
    ck_assert_int_eq(hold(0, _i ? 14 : 16).offset_ns, ns_from_s(_i ? 10.0002 : 20.0002));
}
END_TEST

START_TEST(a_dead_anchor_has_no_vote)
{
    hear(1, 1, 50, 0);
    hear(2, 1, 50, 5);
    hear(3, 1, 0, 5);
    ck_assert_int_eq(hold(5, 0).offset_ns, 50 * NS_PER_S);
    ck_assert_int_eq(hold(7, 0).offset_ns, 0);
}
END_TEST

START_TEST(only_a_higher_beat_keeps_an_anchor_alive)
{
    static const uint32_t beats[][2] = {{7, 7}, {7, 6}, {7, 8}, {UINT32_MAX, 0}};
    const bool higher = _i >= 2;

    hear(1, beats[_i][0], 1, 0);
    hear(1, beats[_i][1], 2, 5);
    ck_assert_int_eq(hold(5, 0).offset_ns, (1 + higher) * NS_PER_S);
    ck_assert_uint_eq(hold(7, 0).speaker, higher);
}
END_TEST

START_TEST(a_claim_lives_from_when_it_is_heard_and_is_passed_on_along_its_slope)
{
    const struct claim claim = {.id = 1, .beat = 1, .rate = 0x1p-12F};
    struct claim claims[MESSAGE_CLAIMS_MAX];

    anchor_vote_hear(&vote, &claim, at(0), at(5));
    ck_assert_uint_eq(hold(8, 0).speaker, 1);
    ck_assert_uint_eq(anchor_vote_claims(&vote, at(8), claims), 1);
    ck_assert_int_eq(claims[0].offset_ns, NS_PER_S / 512);
}
END_TEST

START_TEST(of_many_anchors_the_four_with_the_lowest_ids_count)
{
    struct claim claims[MESSAGE_CLAIMS_MAX];

    for (uint64_t id = 7; id > 0; id--)
        hear(id, 1, 0, 0);
    hold(0, 0);
    ck_assert_uint_eq(anchor_vote_claims(&vote, at(0), claims), 4);
    for (int i = 0; i < 4; i++)
        ck_assert_uint_le(claims[i].id, 4);
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("vote");
    TCase *tests = unit_case(suite, "vote");

    tcase_add_loop_test(
        tests, two_anchors_outvote_one_that_is_on_the_present_course_wherever_it_sits, 0, 3);
    tcase_add_loop_test(tests, between_equal_groups_the_nearer_wins_and_is_averaged, 0, 2);
    tcase_add_test(tests, a_dead_anchor_has_no_vote);
    tcase_add_loop_test(tests, only_a_higher_beat_keeps_an_anchor_alive, 0, 4);
    tcase_add_test(tests, a_claim_lives_from_when_it_is_heard_and_is_passed_on_along_its_slope);
    tcase_add_test(tests, of_many_anchors_the_four_with_the_lowest_ids_count);
    return suite;
}
