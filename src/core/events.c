#include "core/events.h"

void events_add(struct events *events, struct node_event event)
{
    events->kept[(events->first + events->count) % EVENTS_KEPT] = event;
    if (events->count < EVENTS_KEPT)
        events->count++;
    else
        events->first = (events->first + 1) % EVENTS_KEPT;
}

bool events_take(struct events *events, struct node_event *event)
{
    if (events->count == 0)
        return false;
    *event = events->kept[events->first];
    events->first = (events->first + 1) % EVENTS_KEPT;
    events->count--;
    return true;
}
