#include "net/endpoint_set.h"

#include <errno.h>

struct endpoint *endpoint_set_add(struct endpoint_set *set, const struct address *local,
                                  bool shared, const struct endpoint_handlers *handlers)
{
    if (set->count == ENDPOINT_SET_MAX) {
        errno = EMFILE;
        return NULL;
    }

    struct endpoint *endpoint = endpoint_create(set->loop, set->clock, local, shared, handlers);

    if (endpoint)
        set->items[set->count++] = endpoint;
    return endpoint;
}

void endpoint_set_each(const struct endpoint_set *set, void (*action)(struct endpoint *endpoint))
{
    for (size_t i = 0; i < set->count; i++)
        action(set->items[i]);
}

void endpoint_set_use_hardware(const struct endpoint_set *set,
                               const struct stamp_converter *converter)
{
    for (size_t i = 0; i < set->count; i++)
        endpoint_use_hardware(set->items[i], converter);
}
