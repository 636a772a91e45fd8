#include "config/fields.h"
#include "scratch.h"
#include "unit.h"

struct event {
    double at_s;
    uint8_t host;
};

struct plan {
    uint64_t seed;
    double drifts[4];
    size_t drift_count;
    uint16_t edges[3][2];
    size_t edge_count;
    struct event events[2];
    size_t event_count;
};

static const struct field drift = {.type = FIELD_REAL, .size = sizeof(double), .high = 1e10};
static const struct field end = {.type = FIELD_UNSIGNED, .size = sizeof(uint16_t), .high = 999};
static const struct field edge = {
    .type = FIELD_LIST, .size = sizeof(uint16_t[2]), .low = 2, .element = &end};
static const struct field event_fields[] = {
    {"at", FIELD_REAL, FIELD_AT(struct event, at_s), .high = 100, .required = true},
    {"host", FIELD_UNSIGNED, FIELD_AT(struct event, host), .high = 255},
    {0},
};
static const struct event event_defaults = {.host = 42};
static const struct field event = {.type = FIELD_GROUP,
                                   .size = sizeof(struct event),
                                   .fields = event_fields,
                                   .initial = &event_defaults};
static const struct field plan_fields[] = {
    {"seed", FIELD_UNSIGNED, FIELD_AT(struct plan, seed), .high = 1e19},
    {"drifts", FIELD_LIST, FIELD_AT(struct plan, drifts), .element = &drift,
     .count_offset = offsetof(struct plan, drift_count)},
    {"edges", FIELD_LIST, FIELD_AT(struct plan, edges), .element = &edge,
     .count_offset = offsetof(struct plan, edge_count)},
    {"events", FIELD_LIST, FIELD_AT(struct plan, events), .element = &event,
     .count_offset = offsetof(struct plan, event_count)},
    {0},
};

static struct plan plan;
static struct error error;

static bool load(const char *text)
{
    struct reader *reader = reader_open(scratch_text(text), &error);
    bool loaded = reader && fields_read(reader, plan_fields, &plan);

    reader_close(reader);
    return loaded;
}

START_TEST(numbers_keep_their_value_however_they_are_mixed)
{
    ck_assert(load("seed = 9007199254740993; drifts = [1, 0.1, 5000000000, 1e-300];"));
    ck_assert_uint_eq(plan.seed, 9007199254740993ULL);
    ck_assert_uint_eq(plan.drift_count, 4);
    ck_assert_mem_eq(plan.drifts, ((double[]){1, 0.1, 5e9, 1e-300}), sizeof(plan.drifts));
}
END_TEST

START_TEST(lists_hold_pairs_and_groups)
{
    ck_assert(load("edges = ([0,1], [1, 300]); events = [{ at = 1; }, { at = 2; host = 7; }];"));
    ck_assert_uint_eq(plan.edge_count, 2);
    ck_assert_mem_eq(plan.edges, ((uint16_t[]){0, 1, 1, 300}), sizeof(uint16_t[4]));
    ck_assert_uint_eq(plan.event_count, 2);
    ck_assert(plan.events[0].host == 42 && plan.events[1].host == 7 && plan.events[1].at_s == 2);
    ck_assert(load("events = { at = 3; };"));
    ck_assert(plan.event_count == 1 && plan.events[0].at_s == 3);
}
END_TEST

static const char *const faults[][2] = {
    {"edges = ([0, 1],\n[2]);", ":2: edges[1] is a list of 1; give a list of exactly 2"},
    {"edges = ([0, 1],\n[2, 1000]);", ":2: edges[1][1] is 1000;"},
    {"events = (\n{ host = 1; });", ":2: the setting \"at\" is missing"},
    {"events = ({ at = -1; });", "events[0].at is -1;"},
    {"seed = 9223372036854775809;", "give a whole number"},
};

START_TEST(a_fault_inside_a_list_is_located)
{
    ck_assert(!load(faults[_i][0]));
    ck_assert_contains(error.text, faults[_i][1]);
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("reader");
    TCase *tests = unit_case(suite, "reader");

    tcase_add_test(tests, numbers_keep_their_value_however_they_are_mixed);
    tcase_add_test(tests, lists_hold_pairs_and_groups);
    tcase_add_loop_test(tests, a_fault_inside_a_list_is_located, 0,
                        sizeof(faults) / sizeof(faults[0]));
    return suite;
}
