#include "sim/world/simulation.h"

#include "sim/world/delivery.h"
#include "sim/world/events.h"
#include "sim/world/host.h"
#include "sim/world/meter.h"
#include "sim/world/servers.h"

#include <stdlib.h>

static void plan_in(struct world *world, double delay_s, enum item_kind kind, size_t index)
{
    world->pending += kind == ITEM_BOOT || kind == ITEM_EVENT || kind == ITEM_EVENT_END;
    world_plan(world, (struct item){.at = instant_add_s(world->now, delay_s),
                                    .kind = kind,
                                    .index = (unsigned)index});
}

static void move_oscillators(struct world *world)
{
    const struct scenario *scenario = world->scenario;
    double interval_s = 1;

    for (unsigned i = 0; i < scenario->hosts; i++)
        if (scenario->plans[i].disturbance_ppm > 0)
            interval_s = scenario->disturbance_interval_s;
    for (unsigned i = 0; i < scenario->hosts; i++) {
        struct host *host = &world->hosts[i];

        host->drift +=
            host->warming * interval_s + scenario->wander * sqrt(interval_s) * world_normal(world);
        host_retime(world, host,
                    scenario->plans[i].disturbance_ppm *
                        random_between(&world->random, -1e-6, 1e-6));
    }
    plan_in(world, interval_s, ITEM_OSCILLATORS, 0);
}

static void happen(struct world *world, struct meter *meter, const struct item *item)
{
    const struct scenario *scenario = world->scenario;

    world->pending -=
        item->kind == ITEM_BOOT || item->kind == ITEM_EVENT || item->kind == ITEM_EVENT_END;
    switch (item->kind) {
    case ITEM_TIMER:
        if (item->at.ns == world->hosts[item->index].wakeup.ns)
            host_wake(world, &world->hosts[item->index]);
        break;
    case ITEM_DATAGRAM:
        host_receive(world, &world->hosts[item->index], item->datagram);
        break;
    case ITEM_BOOT:
        host_start(world, &world->hosts[item->index]);
        break;
    case ITEM_EVENT:
        if (scenario->events[item->index].duration_s > 0)
            plan_in(world, scenario->events[item->index].duration_s, ITEM_EVENT_END, item->index);
        event_apply(world, &scenario->events[item->index], true);
        break;
    case ITEM_EVENT_END:
        event_apply(world, &scenario->events[item->index], false);
        break;
    case ITEM_OSCILLATORS:
        move_oscillators(world);
        progress_update(world->progress, (double)world->now.ns * 1e-9 / scenario->duration_s);
        break;
    case ITEM_SAMPLE:
        meter_sample(meter, world);
        plan_in(world, scenario->sample_interval_s, ITEM_SAMPLE, 0);
        break;
    }
}

static void populate(struct world *world)
{
    const struct scenario *scenario = world->scenario;

    servers_init(world);
    for (unsigned p = 0; p < scenario->hosts; p++) {
        host_init(world, &world->hosts[p], p);
        plan_in(world, scenario->plans[p].start_s, ITEM_BOOT, p);
        for (unsigned q = 0; scenario->network.asymmetry_s > 0 && q < scenario->hosts; q++)
            for (unsigned lan = 0; lan < scenario_lans(scenario); lan++)
                world_wire(world, lan, p, q)->extra_s =
                    (float)random_between(&world->random, 0, scenario->network.asymmetry_s);
    }
    for (size_t i = 0; i < scenario->event_count; i++)
        plan_in(world, scenario->events[i].at_s, ITEM_EVENT, i);
    plan_in(world, 0, ITEM_OSCILLATORS, 0);
    plan_in(world, 0, ITEM_SAMPLE, 0);
}

static json_t *simulate(struct world *world, struct meter *meter)
{
    int64_t end_ns = ns_from_s(world->scenario->duration_s);
    double calm_s = world->scenario->end_when_calm_s;
    struct item item;

    populate(world);
    while (agenda_take(&world->agenda, &item)) {
        if (item.at.ns <= end_ns && !world->out_of_memory) {
            world->now = item.at;
            happen(world, meter, &item);
            if (calm_s > 0 && meter_calm_s(meter) >= calm_s)
                end_ns = world->now.ns;
        }
        if (item.datagram)
            datagram_release(item.datagram);
    }
    return world->out_of_memory ? NULL : meter_summary(meter, world);
}

json_t *simulation_run(const struct scenario *scenario, const struct run_output *output)
{
    size_t hosts = scenario->hosts;
    struct world world = {
        .scenario = scenario,
        .progress = output->progress,
        .random = {scenario->seed},
        .hosts = calloc(hosts, sizeof(struct host)),
        .wires = calloc(scenario_lans(scenario) * hosts * hosts, sizeof(struct wire)),
    };
    struct meter *meter = meter_create(scenario, output->trace);
    json_t *summary = world.hosts && world.wires && meter ? simulate(&world, meter) : NULL;

    for (size_t i = 0; world.hosts && i < hosts; i++) {
        node_destroy(world.hosts[i].node);
        node_destroy(world.hosts[i].snapshot.node);
    }
    for (size_t i = 0; i < world.recorded_count; i++)
        datagram_release(world.recorded[i]);
    agenda_free(&world.agenda);
    meter_destroy(meter);
    free(world.hosts);
    free(world.wires);
    return summary;
}
