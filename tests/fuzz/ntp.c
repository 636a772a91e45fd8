/* Whatever servers answer, and whatever news of them a neighbour brings, a node keeps a finite rate
 * and bound, and tells only valid news. The input is a series of acts. */
#include "../unit/pair.h"
#include "fuzz.h"
#include "source/ntp_client.h"
#include "wire/news.h"

#include <math.h>

#define SERVERS 3
#define ACTS_MAX 12

struct act {
    uint8_t server;
    uint8_t wait;                     /* in twentieths of a second */
    uint8_t answer[NTP_HEADER_BYTES]; /* XORed into a true answer */
    uint8_t at[2];                    /* and so are `news` into the next bulletin, from here */
    uint8_t news[4];
};

static struct node *aged[2];
static int64_t aged_ns;

static void examine(int host)
{
    struct source_report reports[SOURCES_MAX];
    struct instant now = hardware(host, 0);
    struct node_status status;

    node_status(nodes[host], now, &status);
    FUZZ_REQUIRE(isfinite(node_rate(nodes[host], now, 0.1)));
    FUZZ_REQUIRE(!status.utc_bounded || (status.utc_bound_s >= 0 && isfinite(status.utc_bound_s)));
    for (size_t i = node_sources(nodes[host], now, reports); i-- > 0;)
        FUZZ_REQUIRE(isfinite(reports[i].offset_s) && isfinite(reports[i].distance_s));
}

static void answer(struct ntp_client *client, const struct act *act)
{
    uint64_t stamp = ntp_timestamp((struct instant){DATE_NS + true_ns});
    struct instant now = hardware(0, DELAY_NS);
    uint8_t bytes[NTP_HEADER_BYTES];

    ntp_client_request(client, nodes[0], hardware(0, 0), 1, bytes);
    ntp_encode(&(struct ntp_packet){.version = NTP_VERSION,
                                    .mode = NTP_MODE_SERVER,
                                    .stratum = 1,
                                    .precision = -20,
                                    .origin = 1,
                                    .receive = stamp,
                                    .transmit = stamp},
               bytes);
    for (size_t i = 0; i < sizeof(bytes); i++)
        bytes[i] ^= act->answer[i];
    ntp_client_receive(client, nodes[0], bytes, sizeof(bytes), now, now);
}

/* The first host's next tick, whose sample is lost. */
static void pass_news(const struct act *act)
{
    struct route routes[NODE_ROUTES_MAX];
    struct bulletin bulletin;
    struct news news;

    while (instant_diff_ns(hardware(0, 0), node_deadline(nodes[0])) < 0)
        true_ns += 2 * TURN_NS;
    if (node_tick(nodes[0], hardware(0, 0), routes) == 0 || !node_news(nodes[0], &news))
        return;
    FUZZ_REQUIRE(news_valid(&news));
    news_encode(&news, &bulletin);

    /* The codec has checked the records' lengths before they get here. */
    size_t first = (size_t)(news.leap.at.ns ? 14 : 0) + RECORD_HEAD_BYTES;

    for (size_t i = 0; news.count == 1 && i < sizeof(act->news); i++)
        bulletin
            .records[first + (act->at[0] + 256U * act->at[1] + i) % (bulletin.length - first)] ^=
            act->news[i];
    if (news_decode(&bulletin, &news))
        node_hear_news(nodes[1], &news, hardware(1, 0));
}

/* The seeds change each byte of an answer and of a record, in the middle of a true server's. */
void fuzz_prepare(void)
{
    create_pair();
    run(10);
    aged[0] = nodes[0];
    aged[1] = nodes[1];
    aged_ns = true_ns;
    for (unsigned at = 0; at < 2 * (NTP_HEADER_BYTES + sizeof(struct source_record)); at++) {
        struct act acts[3] = {{.wait = 20}, {.wait = 60}, {.wait = 20}};
        uint8_t bits = at % 2 ? 0x40 : 0x01;

        if (at / 2 < NTP_HEADER_BYTES)
            acts[1].answer[at / 2] = bits;
        else
            acts[1] = (struct act){
                .wait = 60, .at = {(uint8_t)(at / 2 - NTP_HEADER_BYTES)}, .news = {bits}};
        fuzz_seed(acts, sizeof(acts));
    }
}

void fuzz_one(const uint8_t *bytes, size_t length)
{
    struct ntp_client clients[SERVERS];
    struct act act;

    for (uint8_t i = 0; i < SERVERS; i++)
        clients[i] = (struct ntp_client){.key = i + 1U, .server = {.bytes = {i}, .port = NTP_PORT}};
    nodes[0] = node_copy(aged[0]);
    nodes[1] = node_copy(aged[1]);
    FUZZ_REQUIRE(nodes[0] && nodes[1]);
    true_ns = aged_ns;
    for (size_t i = 0; i < ACTS_MAX && (i + 1) * sizeof(act) <= length; i++) {
        memcpy(&act, bytes + i * sizeof(act), sizeof(act));
        answer(&clients[act.server % SERVERS], &act);
        pass_news(&act);
        run(act.wait % 64U / 20.0);
        examine(0);
        examine(1);
    }
    destroy_pair();
}
