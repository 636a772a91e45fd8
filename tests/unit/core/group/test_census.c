#include "core/group/census.h"
#include "unit.h"

#define OWN_ID 1
#define OURS 0x100000007
#define THEIRS 0x200000007

static struct neighbor neighbors[NEIGHBORS_MAX];
static struct census_state tree;
static const struct instant now = {100 * NS_PER_S};

static void found(void)
{
    census_found(&tree, OURS, (struct instant){50});
}

static struct neighbor *meet(uint64_t id, struct census census)
{
    struct neighbor *neighbor = &neighbors[id];

    neighbor->contact.id = id;
    neighbor->edge = (struct edge){.kind = EDGE_CLOSE, .used = true};
    neighbor->theirs.sample = (struct sample){.id = id, .census = census};
    return neighbor;
}

START_TEST(the_root_counts_all_below_its_children_and_is_steady_only_later)
{
    found();
    meet(2,
         (struct census){
             .ensemble = OURS, .parent = OWN_ID, .hops = 1, .subtree = 5, .spread_s = 0.25F})
        ->edge.phase_s = -0.5;
    meet(3, (struct census){.ensemble = OURS, .parent = 2, .hops = 2, .subtree = 4});
    /* One that is no further from the root than we are has old news. */
    meet(4, (struct census){.ensemble = OURS, .parent = OWN_ID, .hops = 0, .subtree = 9});

    census_update(&tree, OWN_ID, neighbors, now);
    ck_assert_int_eq(tree.census.size, 6);
    ck_assert_float_eq(tree.census.spread_s, 0.75F);
    ck_assert(!tree.steady);
    for (int i = 0; i < 10; i++)
        census_update(&tree, OWN_ID, neighbors, now);
    ck_assert(tree.steady);
}
END_TEST

START_TEST(the_older_name_stays)
{
    found();
    meet(2, (struct census){.ensemble = THEIRS, .founded = {_i ? 49 : 51}});
    census_update(&tree, OWN_ID, neighbors, now);
    ck_assert_uint_eq(tree.census.ensemble, _i ? THEIRS : OURS);
}
END_TEST

START_TEST(a_host_joins_one_hop_below_and_never_hangs_on_its_own_child)
{
    found();

    struct neighbor *parent = meet(2, (struct census){.ensemble = THEIRS, .parent = 9, .hops = 3});

    census_join(&tree, &parent->theirs.sample, now);
    ck_assert_int_eq(tree.census.hops, 4);
    parent->edge.used = false;
    meet(3, (struct census){.ensemble = THEIRS, .parent = OWN_ID, .hops = 5});
    census_update(&tree, OWN_ID, neighbors, now);
    ck_assert(!tree.attached);
    ck_assert_uint_eq(tree.census.parent, 2);
}
END_TEST

START_TEST(only_a_new_beat_revives_an_ensemble_that_expired)
{
    found();

    struct neighbor *other =
        meet(2, (struct census){.ensemble = THEIRS, .beat = 7, .parent = 9, .hops = 1});

    census_update(&tree, OWN_ID, neighbors, now);
    ck_assert(!census_expire(&tree, instant_add_s(now, 2), 2));
    ck_assert(census_expire(&tree, instant_add_s(now, 3), 2));
    found();
    census_update(&tree, OWN_ID, neighbors, now);
    ck_assert_uint_eq(tree.census.ensemble, OURS);
    other->theirs.sample.census.beat++;
    census_update(&tree, OWN_ID, neighbors, now);
    ck_assert_uint_eq(tree.census.ensemble, THEIRS);
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("census");
    TCase *tests = unit_case(suite, "census");

    tcase_add_test(tests, the_root_counts_all_below_its_children_and_is_steady_only_later);
    tcase_add_loop_test(tests, the_older_name_stays, 0, 2);
    tcase_add_test(tests, a_host_joins_one_hop_below_and_never_hangs_on_its_own_child);
    tcase_add_test(tests, only_a_new_beat_revives_an_ensemble_that_expired);
    return suite;
}
