/* Whatever valid messages a node hears, it keeps a finite rate and sends only valid messages.
 *
 * Random datagrams would never get past the greeting. So three real nodes talk, and the input
 * says how their datagrams are changed on the way: one byte for the age of the LAN, then acts. */
#include "core/node.h"
#include "core/node_private.h"
#include "fuzz.h"
#include "wire/codec.h"

#include <math.h>
#include <string.h>

#define HOSTS 3
#define AGES 4
#define TICKS_MAX 120
#define DELAY_NS 50000
#define DATE_NS (1800000000 * NS_PER_S)

enum act_flag {
    ACT_ADD = 1 << 0,          /* the bytes are added to the datagram's, and do not replace them */
    ACT_EVERYONE = 1 << 1,     /* not only the first host's datagrams are changed */
    ACT_DISTURB = 1 << 2,      /* the last host's clock is disturbed first */
    ACT_SET_TIME = 1 << 3,     /* the second host is first set to the date in `bytes` */
    ACT_ANCHOR = 1 << 4,       /* the first host is an anchor */
    ACT_FALSE_ANCHOR = 1 << 5, /* the last host is one, and wrong by `bytes` nanoseconds */
    ACT_ACCEPT = 1 << 6,       /* an operator at the second host accepts the time first */
};

struct act {
    uint8_t flags;
    uint8_t ticks; /* how long it lasts */
    uint8_t offset[2];
    uint8_t width; /* modulo 9 */
    uint8_t bytes[8];
};

/* A node holds nothing outside itself, so a copy of the LAN can be put back. */
static struct lan {
    struct node nodes[HOSTS];
    struct instant now; /* all have the same hardware clock */
} lan, aged[AGES];

static void change(const struct act *act, uint8_t *datagram, size_t length)
{
    size_t offset = (act->offset[0] + 256U * act->offset[1]) % length;

    for (size_t i = 0; i < act->width % 9U && offset + i < length; i++)
        datagram[offset + i] =
            (uint8_t)(act->bytes[i] + (act->flags & ACT_ADD ? datagram[offset + i] : 0));
}

static int64_t act_ns(const struct act *act)
{
    int64_t ns;

    memcpy(&ns, act->bytes, sizeof(ns));
    return ns;
}

static void transmit(uint8_t host, const struct route *route, const struct act *act)
{
    struct arrival arrival = {.source.bytes = {host}};
    uint8_t datagram[CODEC_DATAGRAM_MAX];
    struct message message;

    node_compose(&lan.nodes[host], route, &message);
    FUZZ_REQUIRE(message_valid(&message));
    node_sent(&lan.nodes[host], route, lan.now);

    size_t length = codec_encode(&message, NULL, datagram);

    if (host == 0 || act->flags & ACT_EVERYONE)
        change(act, datagram, length);
    if (codec_decode(datagram, length, NULL, &message) != CODEC_OK)
        return;
    arrival.received = lan.now = instant_add_ns(lan.now, DELAY_NS);
    for (uint8_t other = 0; other < HOSTS; other++)
        if (other != host && (!route->unicast || route->address.bytes[0] == other))
            node_receive(&lan.nodes[other], &message, &arrival, lan.now);
}

static enum node_state examine(struct node *node)
{
    struct neighbor_report reports[NODE_REPORTS_MAX];
    struct concern concerns[CONCERNS_MAX];
    struct node_status status;
    struct node_event event;

    node_status(node, lan.now, &status);
    node_neighbors(node, lan.now, reports);
    node_concerns(node, lan.now, concerns);
    while (node_next_event(node, &event))
        continue;
    FUZZ_REQUIRE(fabs(status.log_second) <= NODE_LOG_SECOND_MAX);
    FUZZ_REQUIRE(!status.bounded || status.error_bound_s >= 0);
    FUZZ_REQUIRE(isfinite(status.drift_ppm) && isfinite(node_rate(node, lan.now, 0.1)));
    return status.state;
}

/* Runs the timer that is due first. */
static void tick(const struct act *act)
{
    struct route routes[NODE_ROUTES_MAX];
    uint8_t host = 0;

    for (uint8_t other = 1; other < HOSTS; other++)
        if (node_deadline(&lan.nodes[other]).ns < node_deadline(&lan.nodes[host]).ns)
            host = other;
    if (node_deadline(&lan.nodes[host]).ns > lan.now.ns)
        lan.now = node_deadline(&lan.nodes[host]);

    struct instant outside = instant_add_ns(lan.now, DATE_NS - NS_PER_S / 2);

    if (host == 0 && act->flags & ACT_ANCHOR)
        node_anchor(&lan.nodes[host], lan.now, outside);
    if (host == HOSTS - 1 && act->flags & ACT_FALSE_ANCHOR)
        node_anchor(&lan.nodes[host], lan.now, instant_add_ns(outside, act_ns(act)));

    size_t count = node_tick(&lan.nodes[host], lan.now, routes);

    for (size_t i = 0; i < count; i++)
        transmit(host, &routes[i], act);
    examine(&lan.nodes[host]);
}

static void grow_lan(void)
{
    const struct node_settings settings = NODE_SETTINGS_DEFAULT;
    const double ages_s[AGES] = {0, 0.7, 10, 20};

    for (unsigned host = 0; host < HOSTS; host++) {
        const struct node_start start = {.seed = host + 1, .software = {DATE_NS + host * 1000LL}};
        struct node *node = node_create(&settings, &start);

        FUZZ_REQUIRE(node);
        node_set_channels(node, 1);
        lan.nodes[host] = *node;
        node_destroy(node);
    }
    for (int age = 0; age < AGES; age++) {
        while (lan.now.ns < ns_from_s(ages_s[age]))
            tick(&(struct act){.flags = age == AGES - 1 ? ACT_ANCHOR : 0});
        aged[age] = lan;
    }
    FUZZ_REQUIRE(examine(&lan.nodes[0]) == NODE_SYNCHRONIZED);
    FUZZ_REQUIRE(lan.nodes[1].timescale.course.version != 0);
}

static void seed(unsigned age, struct act act)
{
    const struct {
        uint8_t age;
        struct act acts[2];
    } input = {(uint8_t)age, {act, {.flags = act.flags & ACT_ANCHOR, .ticks = 10}}};

    fuzz_seed(&input, sizeof(input));
}

/* The seeds push each byte of a datagram far either way, and try dates near and far. */
void fuzz_prepare(void)
{
    const uint8_t amounts[] = {0x01, 0x80, 0xf0};

    grow_lan();
    for (unsigned i = 0; i < sizeof(amounts); i++) {
        for (unsigned offset = 0; offset < 256; offset++)
            seed(offset + i, (struct act){ACT_ADD, 20, {(uint8_t)offset}, 1, {amounts[i]}});
        /* Only the oldest LAN has a course and a claim, which follow the entries. */
        for (unsigned offset = 0; offset < 128; offset++)
            seed(AGES - 1,
                 (struct act){ACT_ADD | ACT_ANCHOR, 20, {(uint8_t)offset, 1}, 1, {amounts[i]}});
        for (unsigned at = 0; at < 8 * AGES; at++) {
            struct act act = {.flags = ACT_SET_TIME, .ticks = 63};

            act.bytes[at / AGES] = amounts[i];
            seed(at, act);
            act.flags = ACT_FALSE_ANCHOR | (i ? ACT_ANCHOR : 0);
            seed(at, act);
        }
    }
}

void fuzz_one(const uint8_t *bytes, size_t length)
{
    unsigned ticks = 0;
    struct act act;

    if (length == 0)
        return;
    lan = aged[bytes[0] % AGES];
    for (size_t at = 1; at + sizeof(act) <= length; at += sizeof(act)) {
        memcpy(&act, bytes + at, sizeof(act));
        if (act.flags & ACT_DISTURB)
            node_clock_disturbed(&lan.nodes[HOSTS - 1], lan.now);
        if (act.flags & ACT_SET_TIME)
            node_set_time(&lan.nodes[1], lan.now, (struct instant){act_ns(&act)}, true);
        if (act.flags & ACT_ACCEPT)
            node_accept(&lan.nodes[1], lan.now, &(double){0});
        for (unsigned i = 0; i < act.ticks % 64U && ticks < TICKS_MAX; i++, ticks++)
            tick(&act);
    }
}
