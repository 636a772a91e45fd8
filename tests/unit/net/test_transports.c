/* The network with a table of trial transports, which the linker takes in place of the real one.
 * Nothing is sent. */
#include "net/network.h"
#include "net/transports.h"
#include "unit.h"

#include <errno.h>
#include <ev.h>
#include <stdio.h>
#include <string.h>

#define PICKED 7

struct trial {
    char name;
};

static char calls[256];
static char failing; /* the name of the one that fails whatever it is asked */
static struct network *network;
static struct error error;

static bool note(const struct trial *trial, const char *call)
{
    snprintf(calls + strlen(calls), sizeof(calls) - strlen(calls), "%c:%s ", trial->name, call);
    return trial->name != failing || error_set(&error, "%c fails", trial->name);
}

static bool open_a(void *self, const struct transport_parts *parts, struct error *failure)
{
    (void)parts;
    (void)failure;
    ((struct trial *)self)->name = 'a';
    return note(self, "open");
}

static bool open_b(void *self, const struct transport_parts *parts, struct error *failure)
{
    (void)parts;
    (void)failure;
    ((struct trial *)self)->name = 'b';
    return note(self, "open");
}

static bool carries(const void *self, const struct route *route)
{
    return ((const struct trial *)self)->name == 'b' ||
           (route->unicast && route->address.port == PICKED);
}

static int send_nothing(void *self, const struct route *route, const struct interface *interface,
                        const uint8_t *bytes, size_t length, struct error *failure)
{
    (void)route;
    (void)bytes;
    (void)length;
    (void)failure;
    return note(self, interface ? interface->name : "unicast") ? 0 : EPERM;
}

static bool join(void *self, const struct interface *interface, struct error *failure)
{
    (void)interface;
    (void)failure;
    return note(self, "join");
}

static void leave(void *self, const struct interface *interface)
{
    (void)interface;
    note(self, "leave");
}

static void report(void *self, struct component_report *into)
{
    (void)into;
    note(self, "report");
}

static const struct transport a = {
    sizeof(struct trial), open_a, carries, send_nothing, join, leave, NULL, NULL};
static const struct transport b = {
    sizeof(struct trial), open_b, carries, send_nothing, join, leave, NULL, report};

const struct transport *const transports[] = {&a, &b, NULL};

static const struct interface_list one = {.count = 1, .items = {{"eth7", .index = 7}}};

static struct network *create(void)
{
    return network_create(ev_default_loop(0), NULL, &(struct network_settings){.group = ""},
                          &(struct network_handlers){0}, &error);
}

static void expect_calls(const char *expected)
{
    ck_assert_str_eq(calls, expected);
    calls[0] = '\0';
}

static void set_up(void)
{
    failing = calls[0] = '\0';
    network = create();
    ck_assert_ptr_nonnull(network);
    expect_calls("a:open b:open ");
}

static void tear_down(void)
{
    network_destroy(network);
}

static bool send_by(struct route route)
{
    return network_send(network, &route, NULL, 0, &error);
}

START_TEST(a_route_goes_to_the_first_transport_that_carries_it)
{
    ck_assert(network_use(network, &one, &error));
    ck_assert(send_by((struct route){.unicast = true, .address.port = PICKED}));
    ck_assert(send_by((struct route){.unicast = true}));
    ck_assert(send_by((struct route){.channel = 0}));
    expect_calls("a:join b:join a:unicast b:unicast b:eth7 ");
}
END_TEST

START_TEST(a_failed_send_shows_in_the_status_whichever_transport_had_it)
{
    failing = 'a';
    ck_assert(!send_by((struct route){.unicast = true, .neighbor = 1, .address.port = PICKED}));
    ck_assert_int_eq(network_unicast(network)->send_error, EPERM);
    ck_assert(send_by((struct route){.unicast = true, .neighbor = 1}));
    ck_assert_int_eq(network_unicast(network)->send_error, 0);
}
END_TEST

START_TEST(a_channel_is_joined_by_all_transports_or_by_none)
{
    failing = 'b';
    ck_assert(!network_use(network, &one, &error));
    ck_assert_uint_eq(network_channels(network), 0);
    expect_calls("a:join b:join a:leave ");
    failing = '\0';
    ck_assert(network_use(network, &one, &error));
    ck_assert_uint_eq(network_channels(network), 1);
    ck_assert(network_use(network, &(struct interface_list){0}, &error));
    expect_calls("a:join b:join a:leave b:leave ");
}
END_TEST

START_TEST(those_that_have_something_to_report_are_asked)
{
    network_report(network, NULL);
    expect_calls("b:report ");
}
END_TEST

START_TEST(a_transport_that_cannot_open_gives_its_error)
{
    failing = 'b';
    ck_assert_ptr_null(create());
    ck_assert_str_eq(error.text, "b fails");
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("transports");
    TCase *tests = unit_case(suite, "table");

    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, a_route_goes_to_the_first_transport_that_carries_it);
    tcase_add_test(tests, a_failed_send_shows_in_the_status_whichever_transport_had_it);
    tcase_add_test(tests, a_channel_is_joined_by_all_transports_or_by_none);
    tcase_add_test(tests, those_that_have_something_to_report_are_asked);
    tcase_add_test(tests, a_transport_that_cannot_open_gives_its_error);
    return suite;
}
