/* Which interfaces to multicast on. */
#ifndef CHRONOSYNC_NET_INTERFACES_H
#define CHRONOSYNC_NET_INTERFACES_H

#include "common/error.h"
#include "core/message.h"

#include <net/if.h>
#include <stddef.h>

struct interface {
    char name[IF_NAMESIZE];
    unsigned index; /* the kernel's */
    bool loopback;
};

struct interface_list {
    size_t count;
    struct interface items[CHANNELS_MAX];
};

/* Finds the interfaces that are up and have an address of `family`: those in `names`, or with no
 * names all that can multicast, except loopback. Any beyond CHANNELS_MAX are left out. */
bool interfaces_scan(const char (*names)[IF_NAMESIZE], size_t name_count, int family,
                     struct interface_list *list, struct error *error);

bool interfaces_contain(const struct interface_list *list, unsigned index);

#endif
