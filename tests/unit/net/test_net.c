#include "net/address.h"
#include "net/departures.h"
#include "net/renewal.h"
#include "net/stamping.h"
#include "net/traffic.h"
#include "unit.h"

static const char *shown(const char *host, unsigned port, char text[ADDRESS_TEXT_SIZE])
{
    union socket_address socket;
    struct address address;

    ck_assert(address_parse(host, port, &address));
    address_to_socket(&address, &socket);
    address = address_from_socket(&socket);
    return address_format(&address, 21319, text);
}

START_TEST(an_address_shows_its_port_only_when_unusual)
{
    char text[ADDRESS_TEXT_SIZE];

    ck_assert_str_eq(shown("192.0.2.7", 21319, text), "192.0.2.7");
    ck_assert_str_eq(shown("192.0.2.7", 9, text), "192.0.2.7:9");
    ck_assert_str_eq(shown("2001:db8::1", 21319, text), "2001:db8::1");
    ck_assert_str_eq(shown("fe80::1%lo", 9, text), "[fe80::1%lo]:9");
}
END_TEST

START_TEST(only_numeric_addresses_parse)
{
    struct address address;

    ck_assert(!address_parse("", 1, &address));
    ck_assert(!address_parse("host.example", 1, &address));
    ck_assert(!address_parse("192.0.2.7%lo", 1, &address));
    ck_assert(!address_parse("fe80::1%no-such-link", 1, &address));
}
END_TEST

START_TEST(transmit_timestamps_find_their_datagrams_once_and_in_any_order)
{
    static struct departures departures = {.next_id = UINT32_MAX};
    const struct instant later = {NS_PER_S};
    struct route route;

    departures_add(&departures, &(struct route){.sequence = 7}, (struct instant){0}, 0);
    departures_add(&departures, &(struct route){.sequence = 8}, (struct instant){0}, 0);
    ck_assert_int_eq(departures_match(&departures, 0, later, &route), DEPARTURE_MATCHED);
    ck_assert_uint_eq(route.sequence, 8);
    ck_assert_int_eq(departures_match(&departures, UINT32_MAX, later, &route), DEPARTURE_MATCHED);
    ck_assert_uint_eq(route.sequence, 7);
    ck_assert_int_eq(departures_match(&departures, 0, later, &route), DEPARTURE_IGNORED);
    ck_assert_int_eq(departures_match(&departures, 1, later, &route), DEPARTURE_MISCOUNTED);
}
END_TEST

START_TEST(the_timestamp_of_a_forgotten_datagram_is_not_given_to_another)
{
    static struct departures departures;
    const struct instant now = {NS_PER_S};
    struct route route = {0};

    for (int i = 0; i <= DEPARTURES_MAX; i++)
        departures_add(&departures, &route, now, 0);
    ck_assert_int_eq(departures_match(&departures, 0, now, &route), DEPARTURE_IGNORED);
    ck_assert_int_eq(departures_match(&departures, 1, (struct instant){0}, &route),
                     DEPARTURE_IGNORED);
}
END_TEST

static unsigned seconds_to_renewal(struct renewal *renewal, bool heard)
{
    unsigned seconds = 0;

    do {
        renewal->heard = heard;
        seconds++;
    } while (!renewal_due(renewal));
    return seconds;
}

START_TEST(a_quiet_group_is_renewed_soon_and_then_ever_more_rarely)
{
    const unsigned expected_s[] = {2, 4, 8, 16, 32, 60, 60};
    struct renewal renewal = {0};

    for (size_t i = 0; i < sizeof(expected_s) / sizeof(expected_s[0]); i++)
        ck_assert_uint_eq(seconds_to_renewal(&renewal, false), expected_s[i]);
    ck_assert_uint_eq(seconds_to_renewal(&renewal, true), 60);
    ck_assert_uint_eq(seconds_to_renewal(&renewal, false), 2);
}
END_TEST

START_TEST(late_timestamps_are_told_from_missing_ones)
{
    struct stamping stamping = {0};
    uint32_t sequence = 1;

    for (; sequence <= STAMPING_PATIENCE + 1; sequence++) {
        ck_assert_ptr_null(stamping_fault(&stamping));
        stamping_note(&stamping, sequence, STAMP_USER);
        stamping_note(&stamping, sequence, STAMP_USER); /* a copy for another neighbour */
    }
    ck_assert_str_eq(stamping_fault(&stamping), "missing");
    stamping_note(&stamping, sequence - 2, STAMP_KERNEL);
    ck_assert_str_eq(stamping_fault(&stamping), "late");
    ck_assert_int_eq(stamping.transmit, STAMP_USER);
    stamping_note(&stamping, sequence - 1, STAMP_KERNEL);
    ck_assert_ptr_null(stamping_fault(&stamping));
    ck_assert_int_eq(stamping.transmit, STAMP_KERNEL);
}
END_TEST

START_TEST(hardware_timestamps_are_shown_until_they_stay_away)
{
    struct stamping stamping = {0};

    stamping_note(&stamping, 1, STAMP_USER);
    stamping_note(&stamping, 1, STAMP_HARDWARE);
    for (uint32_t sequence = 2; sequence <= STAMPING_PATIENCE + 2; sequence++) {
        ck_assert_str_eq(stamp_source_name(stamping.transmit), "hardware");
        stamping_note(&stamping, sequence, STAMP_USER);
        stamping_note(&stamping, sequence, STAMP_KERNEL);
    }
    ck_assert_str_eq(stamp_source_name(stamping.transmit), "kernel");
}
END_TEST

/* One second of datagrams, read one by one. */
static bool in_rounds_after(struct traffic *traffic, struct instant *now, int rate, bool urgent)
{
    bool in_rounds = false;

    for (int i = 0; i < rate; i++) {
        *now = instant_add_s(*now, 1.0 / rate);
        in_rounds = traffic_note(traffic, *now, 1, urgent);
    }
    return in_rounds;
}

START_TEST(only_a_busy_socket_with_timestamps_is_read_in_rounds)
{
    struct traffic traffic = {0};
    struct instant now = {0};

    ck_assert(!in_rounds_after(&traffic, &now, 50, false));
    ck_assert(in_rounds_after(&traffic, &now, 200, false));
    ck_assert(!in_rounds_after(&traffic, &now, 5000, false));
    ck_assert(!in_rounds_after(&traffic, &now, 200, true));
    ck_assert(in_rounds_after(&traffic, &now, 200, false));
    ck_assert(!traffic_note(&traffic, now, 8, true));
    ck_assert(in_rounds_after(&traffic, &now, 200, false));
    ck_assert(!traffic_note(&traffic, instant_add_s(now, 1), 0, false));
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("net");
    TCase *tests = unit_case(suite, "net");

    tcase_add_test(tests, an_address_shows_its_port_only_when_unusual);
    tcase_add_test(tests, only_numeric_addresses_parse);
    tcase_add_test(tests, transmit_timestamps_find_their_datagrams_once_and_in_any_order);
    tcase_add_test(tests, the_timestamp_of_a_forgotten_datagram_is_not_given_to_another);
    tcase_add_test(tests, a_quiet_group_is_renewed_soon_and_then_ever_more_rarely);
    tcase_add_test(tests, late_timestamps_are_told_from_missing_ones);
    tcase_add_test(tests, hardware_timestamps_are_shown_until_they_stay_away);
    tcase_add_test(tests, only_a_busy_socket_with_timestamps_is_read_in_rounds);
    return suite;
}
