#include "sim/world/servers.h"

#include "core/course/leaps.h"

#include <stdlib.h>

#define TAI_OFFSET_S 37
#define ANSWER_S 20e-6
#define PRECISION (-24)

void servers_init(struct world *world)
{
    const struct scenario *scenario = world->scenario;

    if (scenario->leap_s != 0)
        world->leap = (struct leap){leap_next_chance(world_date(world)), TAI_OFFSET_S,
                                    (int16_t)(TAI_OFFSET_S + scenario->leap_s)};
    for (size_t i = 0; i < scenario->server_count; i++)
        world->server_errors_s[i] = scenario->servers[i].error_s;
}

void servers_configure(struct world *world, struct host *host)
{
    const struct scenario *scenario = world->scenario;

    for (unsigned i = 0; i < scenario->server_count; i++)
        host->clients[i] =
            (struct ntp_client){.key = source_key("server", i),
                                .server = {.bytes = {0xff, (uint8_t)i}, .port = NTP_PORT}};
    node_expect_sources(host->node, (unsigned)scenario->server_count);
    if (scenario->leap_listed)
        node_set_leap_list(host->node, world->leap, leap_next_chance(world_date(world)));
}

static double transit_s(struct world *world, const struct server_plan *plan)
{
    return plan->delay_s - plan->jitter_s * log(1 - random_between(&world->random, 0, 1));
}

static void answer(struct world *world, struct host *host, unsigned server, const uint8_t *request)
{
    const struct server_plan *plan = &world->scenario->servers[server];
    struct instant came = instant_add_s(world->now, transit_s(world, plan) + plan->asymmetry_s);
    struct instant shown =
        instant_add_s(world_date_at(world, came), world->server_errors_s[server]);
    double until_leap_s = instant_diff_s(world->leap.at, shown);
    struct datagram *datagram = calloc(1, sizeof(*datagram));
    struct ntp_packet packet;

    if (!datagram) {
        world->out_of_memory = true;
        return;
    }
    ntp_decode(request, NTP_HEADER_BYTES, &packet);
    packet = (struct ntp_packet){.version = NTP_VERSION,
                                 .mode = NTP_MODE_SERVER,
                                 .stratum = 1,
                                 .precision = PRECISION,
                                 .origin = packet.transmit,
                                 .receive = ntp_timestamp(shown),
                                 .transmit = ntp_timestamp(instant_add_s(shown, ANSWER_S))};
    if (until_leap_s > 0 && until_leap_s < LEAP_NOTICE_S)
        packet.leap = world->scenario->leap_s > 0 ? NTP_LEAP_INSERT : NTP_LEAP_DELETE;
    datagram->kind = DATAGRAM_NTP;
    datagram->sender = server;
    ntp_encode(&packet, datagram->ntp);
    world_plan(world, (struct item){.at = instant_add_s(came, ANSWER_S + transit_s(world, plan)),
                                    .kind = ITEM_DATAGRAM,
                                    .index = host->index,
                                    .datagram = datagram});
    if (datagram->references == 0)
        free(datagram);
}

void servers_poll(struct world *world, struct host *host)
{
    struct instant now = host_hardware(world, host);

    for (unsigned i = 0; i < world->scenario->server_count; i++) {
        uint8_t request[NTP_HEADER_BYTES];

        if (!ntp_client_due(&host->clients[i], host->node, now))
            continue;
        ntp_client_request(&host->clients[i], host->node, now, random_next(&world->random),
                           request);
        if (host->uplinks_cut[i])
            continue;
        host->requests++;
        if (random_between(&world->random, 0, 1) >= world->scenario->servers[i].loss)
            answer(world, host, i, request);
    }
}
