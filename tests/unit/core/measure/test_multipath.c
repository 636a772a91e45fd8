#include "core/measure/handover.h"
#include "core/measure/multipath.h"
#include "unit.h"

#include <math.h>

#define OUR_ID 2
#define TOLERANCE_S 1e-3

/* Check runs each test in a process of its own. */
static struct multipath multipath;
static struct neighbor neighbor = {.contact = {.id = 3, .timeout_s = 2}};
static struct instant now = {1000 * NS_PER_S};

/* Ten round trips a second between two equal clocks. */
static void cross(struct link_filter *filter, int trips, double out_s, double in_s)
{
    for (int i = 0; i < trips; i++) {
        double noise_s = 1e-6 * (i * 7 % 5);

        now = instant_add_s(now, 0.1);
        link_filter_add(filter, OUTBOUND, now, instant_add_s(now, out_s + noise_s));
        link_filter_add(filter, INBOUND, instant_add_s(now, -in_s - noise_s), now);
    }
}

static struct lan_path *find(uint8_t channel, uint8_t their_channel)
{
    return multipath_find(&multipath, &neighbor, OUR_ID,
                          &(struct message){.sample.sequence = 9, .channel = their_channel},
                          &(struct arrival){.channel = channel, .received = now});
}

static void keep_alive(void)
{
    for (unsigned i = 0; i < multipath.count; i++) {
        multipath.paths[i].path.heard = (struct stamp){9, now};
        multipath.paths[i].path.last_outbound = 9;
        multipath.paths[i].confirmed = now;
    }
}

static void add_path(uint8_t channel, uint8_t their_channel, double delay_s)
{
    cross(&find(channel, their_channel)->path.filter, 40, delay_s, delay_s);
    keep_alive();
}

START_TEST(a_path_that_works_is_left_only_for_a_much_faster_one)
{
    multipath.mutual = true;
    add_path(0, 0, 100e-6);
    add_path(1, 1, 70e-6);
    ck_assert_uint_eq(multipath_best(&multipath, &neighbor, now), 0);
    add_path(2, 2, 30e-6);
    ck_assert_uint_eq(multipath_best(&multipath, &neighbor, now), 2);
    multipath.paths[2].confirmed = instant_add_s(now, -3);
    ck_assert_uint_eq(multipath_best(&multipath, &neighbor, now), 0);
    multipath.paths[0].path.heard.hardware = instant_add_s(now, -1.5);
    ck_assert_uint_eq(multipath_best(&multipath, &neighbor, now), 1);
}
END_TEST

START_TEST(with_a_released_neighbor_the_lower_id_numbers_the_paths)
{
    neighbor.contact.id = _i ? 1 : 3;
    add_path(0, 1, 2e-3);
    add_path(1, 0, 2e-3);
    add_path(2, 2, 30e-6);
    ck_assert_uint_eq(multipath_best(&multipath, &neighbor, now), (unsigned)_i);
    ck_assert_ptr_eq(multipath_to_receipt(&multipath, &neighbor, &(struct sample){0}, 2),
                     multipath_chosen(&multipath));
}
END_TEST

START_TEST(paths_that_share_our_interface_share_its_receipts)
{
    unsigned receipts[3] = {0};

    multipath.mutual = true;
    add_path(0, 0, 1e-4);
    add_path(0, 1, 1e-4);
    add_path(1, 0, 1e-4);
    for (struct sample sample = {.sequence = 1, .hardware = now}; sample.sequence <= 8;
         sample.sequence++)
        for (uint8_t channel = 0; channel < 2; channel++)
            receipts[multipath_to_receipt(&multipath, &neighbor, &sample, channel) -
                     multipath.paths]++;
    ck_assert_mem_eq(receipts, ((unsigned[]){6, 2, 8}), sizeof(receipts));
}
END_TEST

START_TEST(of_too_many_paths_the_first_in_order_and_the_one_in_use_are_kept)
{
    for (uint8_t channel = 9; channel > 9 - MULTIPATH_MAX; channel--)
        add_path(channel, 0, 1e-4);
    ck_assert_ptr_null(find(10, 0));
    ck_assert_ptr_eq(find(1, 0), &multipath.paths[1]);
}
END_TEST

START_TEST(an_old_message_opens_no_path)
{
    neighbor.theirs.sample.sequence = 10;
    ck_assert_ptr_null(find(0, 0));
}
END_TEST

/* The view leaves a path that is 1.2 ms lopsided. Returns its error after the coasting, if the new
 * path shows the neighbour's clock `shown_s` ahead. */
static double hand_over(struct handover *handover, double shown_s)
{
    struct link_filter former = {0};
    struct link_view view;

    cross(&former, 100, 3.4e-3, 1e-3);
    ck_assert(link_filter_predict(&former, now, 1, &view));
    handover_start(handover, &former, view.seen, now, 2);
    ck_assert(handover_apply(handover, false, now, &view));
    now = instant_add_s(now, 2);
    view = (struct link_view){instant_add_s(now, shown_s), .below_s = 5e-5, .above_s = 5e-5};
    handover_advance(handover, &view, now, TOLERANCE_S);
    ck_assert(handover_apply(handover, true, now, &view));
    return instant_diff_s(view.seen, now) - shown_s;
}

START_TEST(a_handover_closes_the_gap_by_degrees_and_leaves_the_hard_limits)
{
    struct handover handover = {0};
    double error_s = hand_over(&handover, 0);

    ck_assert_double_eq_tol(error_s, 1.2e-3, 1e-5);
    for (int i = 0; i < 70; i++) {
        struct link_view view = {now, .below_s = 5e-5, .above_s = 5e-5};

        handover_advance(&handover, &view, now, TOLERANCE_S);
        ck_assert(handover_apply(&handover, true, now, &view));
        ck_assert_double_eq_tol(instant_diff_s(view.seen, now), error_s, TOLERANCE_S / 40);
        error_s = instant_diff_s(view.seen, now);
        ck_assert_double_eq_tol(error_s - view.below_s, -5e-5, 1e-8);
        ck_assert_double_eq_tol(error_s + view.above_s, 5e-5, 1e-8);
    }
    ck_assert(!handover_under_way(&handover));
}
END_TEST

START_TEST(a_handover_does_not_hide_a_jump)
{
    ck_assert_double_eq(hand_over(&(struct handover){0}, _i ? 4e-3 : -2e-3), 0);
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("multipath");
    TCase *tests = unit_case(suite, "multipath");

    tcase_add_test(tests, a_path_that_works_is_left_only_for_a_much_faster_one);
    tcase_add_loop_test(tests, with_a_released_neighbor_the_lower_id_numbers_the_paths, 0, 2);
    tcase_add_test(tests, paths_that_share_our_interface_share_its_receipts);
    tcase_add_test(tests, of_too_many_paths_the_first_in_order_and_the_one_in_use_are_kept);
    tcase_add_test(tests, an_old_message_opens_no_path);
    tcase_add_test(tests, a_handover_closes_the_gap_by_degrees_and_leaves_the_hard_limits);
    tcase_add_loop_test(tests, a_handover_does_not_hide_a_jump, 0, 2);
    return suite;
}
