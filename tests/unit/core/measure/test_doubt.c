/* How sure a link is of its phase and its rate, and what an edge concludes from that. */
#include "core/measure/edge_rule.h"
#include "core/measure/link_filter.h"
#include "core/random.h"
#include "unit.h"

#include <math.h>

#define OURS 0x100000007
#define SPLIT_OFF 0x200000007
#define FOREIGN 0x100000009

static struct edge_end member(uint64_t id, uint64_t other)
{
    return (struct edge_end){
        .sample = {.id = id,
                   .role = ROLE_MEMBER,
                   .flags = MESSAGE_RUNNING,
                   .target_drift = 1,
                   .timer_max_s = 0.1F,
                   .consensus_gain = 1,
                   .tolerance_s = 1e-3F,
                   .step_threshold_s = 1,
                   .census.ensemble = OURS},
        .entry = {.id = other, .flags = ENTRY_MEASURED | ENTRY_AGREED},
    };
}

static struct edge edge_of(const struct edge_end *ours, const struct edge_end *theirs)
{
    struct edge edge;

    edge_between(ours, theirs, &edge);
    return edge;
}

static const struct {
    uint64_t ensemble;
    double rate;
    float sigma;
    enum edge_kind kind;
} verdicts[] = {
    {OURS, 0, 49e-6F, EDGE_CLOSE},
    {OURS, 0, 51e-6F, EDGE_NOISY},
    {OURS, 21e-6, 2e-6F, EDGE_CLOSE},
    {OURS, -23e-6, 2e-6F, EDGE_RATE_APART},
    {SPLIT_OFF, 2e-6, 0.5e-6F, EDGE_CLOSE},
    {SPLIT_OFF, 2e-6, 1.5e-6F, EDGE_NOISY},
    {SPLIT_OFF, 4e-6, 0.5e-6F, EDGE_RATE_APART},
    {FOREIGN, 0, 0, EDGE_OTHER_ENSEMBLE},
};

START_TEST(a_rate_is_judged_with_its_doubt)
{
    struct edge_end ours = member(1, 2);
    struct edge_end theirs = member(2, 1);

    theirs.sample.census.ensemble = verdicts[_i].ensemble;
    theirs.sample.log_second = verdicts[_i].rate;
    ours.entry.ratio_sigma = verdicts[_i].sigma / 2;
    theirs.entry.ratio_sigma = verdicts[_i].sigma * 3 / 2;
    ck_assert_int_eq(edge_of(&ours, &theirs).kind, verdicts[_i].kind);
}
END_TEST

START_TEST(the_stricter_end_decides_and_both_must_agree)
{
    struct edge_end ours = member(1, 2);
    struct edge_end theirs = member(2, 1);

    ck_assert(edge_of(&ours, &theirs).used);
    theirs.entry.flags = ENTRY_MEASURED;
    ck_assert(!edge_of(&ours, &theirs).used);

    theirs.sample.tolerance_s = 1;
    theirs.sample.step_threshold_s = 10;
    theirs.sample.software.ns = 2000000;
    ck_assert_int_eq(edge_of(&ours, &theirs).kind, EDGE_TIME_APART);

    ours.sample.flags = theirs.sample.flags = 0;
    ck_assert_int_eq(edge_of(&ours, &theirs).kind, EDGE_CLOSE);
    theirs.sample.software.ns = 2 * NS_PER_S;
    ck_assert_int_eq(edge_of(&ours, &theirs).kind, EDGE_TIME_APART);

    ours.entry.seen_sigma_s = theirs.entry.seen_sigma_s = 0.4e-3F;
    ck_assert_int_eq(edge_of(&ours, &theirs).kind, EDGE_NOISY);
}
END_TEST

/* Two seconds of datagrams between clocks 80 ppm apart, with an exponential 100 µs of noise. */
static void measure(struct link_filter *filter, struct random *random)
{
    for (int i = 0; i < 40; i++) {
        struct instant ours = {ns_from_s(0.05 * i)};
        struct instant theirs = {ns_from_s(0.05 * i * (1 + 80e-6))};
        double transit_s = 50e-6 - 100e-6 * log(1 - random_between(random, 0, 1));

        link_filter_add(filter, i % 2 ? INBOUND : OUTBOUND, i % 2 ? theirs : ours,
                        instant_add_s(i % 2 ? ours : theirs, transit_s));
    }
}

START_TEST(a_young_link_knows_how_far_its_rate_may_be_off)
{
    const struct instant later = {6 * NS_PER_S};
    const struct instant theirs = {ns_from_s(6 * (1 + 80e-6))};
    struct random random = {3};
    double squares = 0;
    int links = 0;
    int misses = 0;

    for (int i = 0; i < 200; i++) {
        struct link_filter filter = {0};
        struct link_view view;

        measure(&filter, &random);
        if (!link_filter_predict(&filter, later, 1, &view))
            continue;

        double error_s = instant_diff_s(theirs, view.seen);

        links++;
        squares += pow((view.rate - 80e-6) / view.rate_sigma, 2);
        misses += error_s < -view.below_s || error_s > view.above_s;
    }
    ck_assert_int_gt(links, 150);
    ck_assert_double_eq_tol(log(sqrt(squares / links)), 0, log(3));
    ck_assert_int_le(misses, 2);
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("doubt");
    TCase *tests = unit_case(suite, "doubt");

    tcase_add_loop_test(tests, a_rate_is_judged_with_its_doubt, 0,
                        sizeof(verdicts) / sizeof(verdicts[0]));
    tcase_add_test(tests, the_stricter_end_decides_and_both_must_agree);
    tcase_add_test(tests, a_young_link_knows_how_far_its_rate_may_be_off);
    return suite;
}
