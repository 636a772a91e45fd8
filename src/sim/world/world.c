#include "sim/world/world.h"

#include "core/course/leaps.h"

#include <string.h>

void world_plan(struct world *world, struct item item)
{
    if (!agenda_add(&world->agenda, item))
        world->out_of_memory = true;
    else if (item.datagram)
        item.datagram->references++;
}

struct instant world_date_at(const struct world *world, struct instant at)
{
    struct instant date = instant_add_ns(at, llround(world->scenario->date_s) * NS_PER_S);

    return date.ns < leap_instant(world->leap).ns
               ? date
               : instant_add_s(date, world->leap.before_s - world->leap.after_s);
}

struct instant world_date(const struct world *world)
{
    return world_date_at(world, world->now);
}

bool world_open(const struct world *world, unsigned lan, unsigned p, unsigned q)
{
    return (world->scenario->shared_lans[p][q] >> lan & 1) &&
           !world_wire(world, lan, p, q)->blocked && !world_wire(world, lan, q, p)->blocked;
}

bool world_linked(const struct world *world, unsigned p, unsigned q)
{
    const struct host *a = &world->hosts[p];
    const struct host *b = &world->hosts[q];
    bool open = false;

    for (unsigned lan = 0; !open && lan < scenario_lans(world->scenario); lan++)
        open = world_open(world, lan, p, q);
    return open && a->node && b->node && a->paused + a->frozen + b->paused + b->frozen == 0;
}

struct address world_address(const struct host *host, unsigned lan)
{
    struct address address = host->address;

    address.bytes[WORLD_LAN_BYTE] = (uint8_t)lan;
    return address;
}

double world_normal(struct world *world)
{
    double radius = sqrt(-2 * log1p(-random_between(&world->random, 0, 1)));

    return radius * cos(random_between(&world->random, 0, 2 * M_PI));
}

int world_host_at(const struct world *world, const struct address *address)
{
    unsigned index = (unsigned)address->bytes[0] << 8 | address->bytes[1];

    if (index >= world->scenario->hosts ||
        memcmp(world->hosts[index].address.bytes, address->bytes, WORLD_LAN_BYTE) != 0)
        return -1;
    return (int)index;
}
