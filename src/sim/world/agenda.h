/* What is going to happen in the simulation, in order of true time. */
#ifndef CHRONOSYNC_SIM_WORLD_AGENDA_H
#define CHRONOSYNC_SIM_WORLD_AGENDA_H

#include "core/instant.h"

#include <stdbool.h>
#include <stddef.h>

enum item_kind {
    ITEM_TIMER,
    ITEM_DATAGRAM,
    ITEM_BOOT,
    ITEM_EVENT,
    ITEM_EVENT_END,
    ITEM_OSCILLATORS,
    ITEM_SAMPLE,
};

struct item {
    struct instant at;
    uint64_t order; /* keeps ties first come, first served */
    enum item_kind kind;
    unsigned index; /* of the host, or of the event */
    struct datagram *datagram;
};

/* All zero is an empty agenda. */
struct agenda {
    struct item *items; /* a binary heap */
    size_t count;
    size_t capacity;
    uint64_t added;
};

/* Returns false without memory. */
bool agenda_add(struct agenda *agenda, struct item item);

/* Returns false when it is empty. */
bool agenda_take(struct agenda *agenda, struct item *item);

void agenda_free(struct agenda *agenda);

#endif
