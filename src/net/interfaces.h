/* Which interfaces to multicast on, and what keeps the others from it. */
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

/* How far an interface is from being of use, furthest first. */
enum readiness {
    INTERFACE_ABSENT,
    INTERFACE_DOWN,
    INTERFACE_UNADDRESSED,
    INTERFACE_PORT, /* of a bridge or a bond */
    INTERFACE_NO_CARRIER,
    INTERFACE_READY,
};

struct interface_list {
    size_t count;
    struct interface items[CHANNELS_MAX];
    bool overflowed;                    /* more were ready than fit */
    enum readiness named[CHANNELS_MAX]; /* of each name that was asked for */
};

/* Finds the interfaces that are ready, with an address of `family`: those in `names`, or with no
 * names all that can multicast, except loopback. */
bool interfaces_scan(const char (*names)[IF_NAMESIZE], size_t name_count, int family,
                     struct interface_list *list, struct error *error);

bool interfaces_contain(const struct interface_list *list, unsigned index);

/* Completes "waiting for eth0 ...". NULL for INTERFACE_READY. */
const char *readiness_need(enum readiness readiness, int family);

#endif
