#include "core/measure/edge_rule.h"
#include "core/random.h"
#include "unit.h"

#include <math.h>

static float around(struct random *random, double low, double high)
{
    return (float)exp(random_between(random, log(low), log(high)));
}

static struct edge_end random_end(struct random *random, uint64_t id, uint64_t other)
{
    return (struct edge_end){
        .sample = {.id = id,
                   .role = (uint8_t)(random_next(random) % (ROLE_MEMBER + 1)),
                   .flags = (uint8_t)random_next(random),
                   .degree = (uint8_t)(random_next(random) % 17),
                   .hardware = {(int64_t)(random_next(random) >> 8)},
                   .software = {1800000000 * NS_PER_S + (int64_t)(random_next(random) % 1000000)},
                   .log_second = random_between(random, -1e-5, 1e-5),
                   .target_drift = 1.0001,
                   .timer_max_s = around(random, 0.01, 10),
                   .consensus_gain = around(random, 0.1, 2),
                   .tolerance_s = around(random, 1e-4, 1e-1),
                   .step_threshold_s = around(random, 0.1, 10),
                   .typical_sigma_s = around(random, 1e-8, 1e-5),
                   .census = {.ensemble = random_next(random) % 2,
                              .parent = random_next(random) % 3,
                              .subtree = (uint16_t)(random_next(random) % 3)}},
        .entry = {.id = other,
                  .flags = random_next(random) % 8 ? ENTRY_MEASURED | ENTRY_AGREED
                                                   : (uint8_t)random_next(random),
                  .log_ratio = (float)random_between(random, -1e-5, 1e-5),
                  .seen_sigma_s = around(random, 1e-8, 1e-4),
                  .ratio_sigma = around(random, 1e-10, 1e-4),
                  .ledger = (uint32_t)random_next(random),
                  .term = 1,
                  .term_heard = (uint16_t)(random_next(random) % 2)},
    };
}

START_TEST(swapping_the_messages_changes_only_the_sign)
{
    struct random random = {1};
    int used = 0;

    for (int i = 0; i < 20000; i++) {
        struct edge_end p = random_end(&random, 1, 2);
        struct edge_end q = random_end(&random, 2, 1);
        double reach_s = around(&random, 1e-6, 100);
        struct edge there;
        struct edge back;

        p.entry.seen = instant_add_s(q.sample.hardware, reach_s * random_between(&random, -1, 1));
        q.entry.seen = instant_add_s(p.sample.hardware, reach_s * random_between(&random, -1, 1));
        edge_between(&p, &q, &there);
        edge_between(&q, &p, &back);
        ck_assert(there.phase_s == -back.phase_s && there.rate == -back.rate &&
                  there.seniority == -back.seniority);
        ck_assert(there.kind == back.kind && there.used == back.used &&
                  there.weight == back.weight && there.conductance == back.conductance &&
                  there.quality == back.quality && there.imbalance == back.imbalance);
        used += there.used && there.phase_s != 0 && there.rate != 0;
    }
    ck_assert_int_gt(used, 1000);
}
END_TEST

/* q's crystal is 100 ppm fast, its time is 30 µs ahead, and it sampled 2 s before p did. */
START_TEST(the_phase_and_the_rate_are_those_of_the_clocks)
{
    struct random random = {2};
    struct edge_end p = random_end(&random, 1, 2);
    struct edge_end q = random_end(&random, 2, 1);
    struct edge edge;

    p.entry.flags = q.entry.flags = ENTRY_MEASURED;
    p.sample.log_second = 0;
    q.sample.log_second = -log(1.0001) + 3e-9;
    p.entry.log_ratio = (float)log(1.0001);
    q.entry.log_ratio = -p.entry.log_ratio;
    p.entry.seen = instant_add_s(q.sample.hardware, 2 * 1.0001);
    q.entry.seen = instant_add_s(p.sample.hardware, -2);
    q.sample.software = instant_add_s(p.sample.software, 30e-6 - 2 * p.sample.target_drift);
    edge_between(&p, &q, &edge);
    ck_assert_double_eq_tol(edge.phase_s, 30e-6, 5e-9);
    ck_assert_double_eq_tol(edge.rate, 3e-9, 1e-11);

    q.sample.target_drift = 1;
    edge_between(&p, &q, &edge);
    ck_assert_int_eq(edge.kind, EDGE_OTHER_DRIFT);
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("edge");
    TCase *tests = unit_case(suite, "edge");

    tcase_add_test(tests, swapping_the_messages_changes_only_the_sign);
    tcase_add_test(tests, the_phase_and_the_rate_are_those_of_the_clocks);
    return suite;
}
