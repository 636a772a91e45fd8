#include "core/measure/first_fit.h"
#include "core/measure/track_set.h"
#include "unit.h"

START_TEST(wander_makes_the_rate_and_the_offset_less_certain)
{
    struct track track = {.mean[TRACK_RATE] = 2};

    track_predict(&track, 3, 2, 5);
    ck_assert_double_eq(track.mean[TRACK_OFFSET], 6);
    ck_assert_double_eq(track.covariance[TRACK_RATE][TRACK_RATE], 12);
    ck_assert_double_eq(track.covariance[TRACK_OFFSET][TRACK_RATE], 18);
    ck_assert_double_eq(track.covariance[TRACK_OFFSET][TRACK_OFFSET], 36);
    ck_assert_double_eq(track.covariance[TRACK_DELAY][TRACK_DELAY], 5);
}
END_TEST

START_TEST(a_blend_is_as_wide_as_its_parts_disagree)
{
    struct track track = {.mean = {-1}, .covariance = {{2}}};
    const struct track other = {.mean = {1}, .covariance = {{4}}};

    track_blend(&track, &other, 0.5);
    ck_assert_double_eq(track.mean[TRACK_OFFSET], 0);
    ck_assert_double_eq(track.covariance[TRACK_OFFSET][TRACK_OFFSET], 4);
}
END_TEST

START_TEST(a_new_route_moves_the_delay_of_every_track)
{
    const struct track start = {.mean[TRACK_DELAY] = 50e-6, .scale_s = 1e-6};
    struct track_set set;

    track_set_start(&set, &start, 6, false);

    double before_s = set.mixture.mean[TRACK_DELAY];

    track_set_shift(&set, 30e-6, 0);
    for (int i = 0; i < TRACK_SET_WANDERS; i++)
        ck_assert_double_eq_tol(set.tracks[i].mean[TRACK_DELAY], before_s + 30e-6, 1e-12);
}
END_TEST

START_TEST(the_first_fit_leaves_out_a_straggler)
{
    struct first_fit seed = {0};
    struct track track;

    for (int i = 0; i < 12; i++) {
        enum direction direction = i % 2 ? INBOUND : OUTBOUND;
        double offset_s = 1e-3 + 80e-6 * i;

        first_fit_add(&seed, direction, i,
                      direction_sign(direction) * offset_s + (i == 4 ? 0.02 : 50e-6));
    }
    ck_assert(first_fit_solve(&seed, 10, false, (struct rate_prior){0, 5e-4}, &track));
    ck_assert_double_eq_tol(track.mean[TRACK_OFFSET], 1.8e-3, 1e-9);
    ck_assert_double_eq_tol(track.mean[TRACK_RATE], 80e-6, 1e-9);
    ck_assert_double_eq_tol(track.mean[TRACK_DELAY], 50e-6, 1e-9);
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("track");
    TCase *tests = unit_case(suite, "track");

    tcase_add_test(tests, wander_makes_the_rate_and_the_offset_less_certain);
    tcase_add_test(tests, a_blend_is_as_wide_as_its_parts_disagree);
    tcase_add_test(tests, a_new_route_moves_the_delay_of_every_track);
    tcase_add_test(tests, the_first_fit_leaves_out_a_straggler);
    return suite;
}
