#include "core/measure/path.h"
#include "unit.h"

static struct stamp stamp(uint32_t sequence, int64_t ns)
{
    return (struct stamp){sequence, {ns}};
}

START_TEST(a_message_tells_the_best_stamps_of_the_datagrams_before_it)
{
    struct stamp_log log = {0};
    struct stamp stamps[MESSAGE_STAMPS];

    for (uint32_t sequence = 1; sequence <= 3; sequence++)
        stamp_log_put(&log, stamp(sequence, 100 * (int64_t)sequence));
    stamp_log_put(&log, stamp(2, 222));
    stamp_log_before(&log, 3, stamps);
    ck_assert(stamps[0].sequence == 2 && stamps[0].hardware.ns == 222 && stamps[1].sequence == 1);
    stamp_log_before(&log, 4, stamps);
    ck_assert(stamps[0].sequence == 3 && stamps[1].sequence == 2);
}
END_TEST

START_TEST(a_datagram_is_measured_once_however_often_it_is_told)
{
    static struct path path;
    const struct stamp receipt = stamp(7, 750);
    struct stamp_log departures = {0};
    struct message message = {.sample.sequence = 1};
    struct crossing crossings[PATH_CROSSINGS_MAX];

    stamp_log_put(&departures, stamp(7, 700));
    ck_assert_uint_eq(path_receive(&path, &message, &(struct arrival){.received = {150}}, NULL,
                                   &departures, crossings),
                      0);

    message.sample.sequence = 2;
    message.departures[0] = stamp(1, 100);
    ck_assert_uint_eq(path_receive(&path, &message, &(struct arrival){.received = {250}}, &receipt,
                                   &departures, crossings),
                      2);
    ck_assert(crossings[0].direction == INBOUND && crossings[0].sent.ns == 100 &&
              crossings[0].received.ns == 150);
    ck_assert(crossings[1].direction == OUTBOUND && crossings[1].sent.ns == 700 &&
              crossings[1].received.ns == 750);

    message.sample.sequence = 3;
    ck_assert_uint_eq(path_receive(&path, &message, &(struct arrival){.received = {350}}, &receipt,
                                   &departures, crossings),
                      0);
}
END_TEST

START_TEST(an_untimed_datagram_is_heard_but_not_measured)
{
    static struct path path;
    const struct stamp_log departures = {0};
    struct message message = {.sample.sequence = 1};
    struct crossing crossings[PATH_CROSSINGS_MAX];

    path_receive(&path, &message, &(struct arrival){.received = {150}}, NULL, &departures,
                 crossings);
    message.sample.sequence = 2;
    path_receive(&path, &message, &(struct arrival){.received = {250}, .untimed = true}, NULL,
                 &departures, crossings);
    ck_assert_uint_eq(path_last_arrival(&path)->sequence, 2);
    ck_assert_uint_eq(path_receipt(&path)->sequence, 1);
    message.sample.sequence = 3;
    message.departures[0] = (struct stamp){2, {200}};
    ck_assert_uint_eq(path_receive(&path, &message, &(struct arrival){.received = {350}}, NULL,
                                   &departures, crossings),
                      0);
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("path");
    TCase *tests = unit_case(suite, "path");

    tcase_add_test(tests, a_message_tells_the_best_stamps_of_the_datagrams_before_it);
    tcase_add_test(tests, a_datagram_is_measured_once_however_often_it_is_told);
    tcase_add_test(tests, an_untimed_datagram_is_heard_but_not_measured);
    return suite;
}
