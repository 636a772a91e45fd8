#include "sim/world/agenda.h"

#include <stdlib.h>

static bool before(const struct item *a, const struct item *b)
{
    return a->at.ns != b->at.ns ? a->at.ns < b->at.ns : a->order < b->order;
}

bool agenda_add(struct agenda *agenda, struct item item)
{
    if (agenda->count == agenda->capacity) {
        size_t capacity = 2 * agenda->capacity + 64;
        struct item *items = reallocarray(agenda->items, capacity, sizeof(*items));

        if (!items)
            return false;
        agenda->items = items;
        agenda->capacity = capacity;
    }

    size_t place = agenda->count++;
    item.order = agenda->added++;
    for (; place > 0 && before(&item, &agenda->items[(place - 1) / 2]); place = (place - 1) / 2)
        agenda->items[place] = agenda->items[(place - 1) / 2];
    agenda->items[place] = item;
    return true;
}

bool agenda_take(struct agenda *agenda, struct item *item)
{
    if (agenda->count == 0)
        return false;
    *item = agenda->items[0];

    struct item last = agenda->items[--agenda->count];
    size_t place = 0;
    for (size_t child = 1; child < agenda->count; place = child, child = 2 * child + 1) {
        if (child + 1 < agenda->count && before(&agenda->items[child + 1], &agenda->items[child]))
            child++;
        if (!before(&agenda->items[child], &last))
            break;
        agenda->items[place] = agenda->items[child];
    }
    agenda->items[place] = last;
    return true;
}

void agenda_free(struct agenda *agenda)
{
    free(agenda->items);
    *agenda = (struct agenda){0};
}
