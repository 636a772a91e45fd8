#include "net/departures.h"

/* What converting a timestamp to θ may be off by, at worst. */
#define CONVERSION_SLACK_NS 1000

_Static_assert(DEPARTURES_MAX >= NODE_ROUTES_MAX, "one tick must not overrun the ring");

void departures_add(struct departures *departures, const struct route *route,
                    struct instant handed_over)
{
    departures->ring[departures->next_id++ % DEPARTURES_MAX] =
        (struct departure){*route, handed_over, true, true, 0};
}

struct departure *departures_find(struct departures *departures, uint32_t id)
{
    int32_t age = (int32_t)(departures->next_id - id);

    return age > 0 && age <= DEPARTURES_MAX ? &departures->ring[id % DEPARTURES_MAX] : NULL;
}

enum departure_match departures_match(struct departures *departures, uint32_t id,
                                      struct instant sent, struct route *route)
{
    struct departure *departure = &departures->ring[id % DEPARTURES_MAX];
    int32_t age = (int32_t)(departures->next_id - id);

    if (age <= 0)
        return DEPARTURE_MISCOUNTED;
    if (age > DEPARTURES_MAX || !departure->waiting ||
        instant_diff_ns(sent, departure->handed_over) < -CONVERSION_SLACK_NS)
        return DEPARTURE_IGNORED;
    departure->waiting = false;
    *route = departure->route;
    return DEPARTURE_MATCHED;
}
