#include "net/departures.h"

/* What converting a timestamp to θ may be off by, at worst. */
#define CONVERSION_SLACK_NS 1000

_Static_assert(DEPARTURES_MAX >= NODE_ROUTES_MAX, "one tick must not overrun the ring");

void departures_add(struct departures *departures, const struct route *route,
                    struct instant handed_over, unsigned nic)
{
    departures->ring[departures->added++ % DEPARTURES_MAX] =
        (struct departure){*route, handed_over, departures->next_id++, true, nic};
}

/* The newest has the age 0. Returns NULL beyond the oldest. */
static struct departure *of_age(struct departures *departures, unsigned age)
{
    return age < DEPARTURES_MAX && age < departures->added
               ? &departures->ring[(departures->added - 1 - age) % DEPARTURES_MAX]
               : NULL;
}

struct departure *departures_awaiting_nic(struct departures *departures, uint32_t id)
{
    struct departure *departure;

    for (unsigned age = 0; (departure = of_age(departures, age)); age++)
        if (departure->id == id && departure->nic)
            break;
    return departure;
}

/* Datagrams from before and after a new count can share a number. The time tells them apart. */
enum departure_match departures_match(struct departures *departures, uint32_t id,
                                      struct instant sent, struct route *route)
{
    struct departure *departure;

    for (unsigned age = 0; (departure = of_age(departures, age)); age++)
        if (departure->id == id &&
            instant_diff_ns(sent, departure->handed_over) >= -CONVERSION_SLACK_NS)
            break;
    if (departure && departure->waiting) {
        departure->waiting = false;
        *route = departure->route;
        return DEPARTURE_MATCHED;
    }
    return (int32_t)(departures->next_id - id) > 0 ? DEPARTURE_IGNORED : DEPARTURE_MISCOUNTED;
}
