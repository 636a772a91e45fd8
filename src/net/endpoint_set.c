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

    if (!endpoint)
        return NULL;
    udp_set_dscp(endpoint_fd(endpoint), address_family(local), set->dscp);
    if (set->nics)
        endpoint_use_hardware(endpoint, set->nics);
    set->items[set->count++] = endpoint;
    return endpoint;
}

void endpoint_set_remove(struct endpoint_set *set, struct endpoint *endpoint)
{
    for (size_t i = 0; i < set->count; i++)
        if (set->items[i] == endpoint)
            set->items[i] = set->items[--set->count];
    endpoint_destroy(endpoint);
}

void endpoint_set_each(const struct endpoint_set *set, void (*action)(struct endpoint *endpoint))
{
    for (size_t i = 0; i < set->count; i++)
        action(set->items[i]);
}

void endpoint_set_use_hardware(struct endpoint_set *set, const struct nic_access *nics)
{
    set->nics = nics;
    for (size_t i = 0; i < set->count; i++)
        endpoint_use_hardware(set->items[i], nics);
}
