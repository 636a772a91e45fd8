#include "net/interfaces.h"

#include "net/netlink.h"

#include <errno.h>
#include <ifaddrs.h>
#include <stdio.h>
#include <string.h>

const char *readiness_need(enum readiness readiness, int family)
{
    switch (readiness) {
    case INTERFACE_ABSENT:
        return "to exist";
    case INTERFACE_DOWN:
        return "to be up";
    case INTERFACE_UNADDRESSED:
        return family == AF_INET ? "to have an IPv4 address" : "to have an IPv6 address";
    case INTERFACE_PORT:
        return "to leave its bridge or bond; name that in interfaces instead";
    case INTERFACE_NO_CARRIER:
        return "to have a carrier; check its cable";
    case INTERFACE_READY:
        break;
    }
    return NULL;
}

bool interfaces_contain(const struct interface_list *list, unsigned index)
{
    for (size_t i = 0; i < list->count; i++)
        if (list->items[i].index == index)
            return true;
    return false;
}

/* Judges by one of the interface's addresses, and fills in its index. A named port is called one
 * even without an address, since giving it one would not help. */
static enum readiness assess(const struct ifaddrs *entry, int family, bool named,
                             struct interface *interface)
{
    bool addressed = entry->ifa_addr && entry->ifa_addr->sa_family == family;
    struct link_facts facts = {.carrier = true};

    if (!(entry->ifa_flags & IFF_UP))
        return INTERFACE_DOWN;
    if (!addressed && !named)
        return INTERFACE_UNADDRESSED;
    interface->index = if_nametoindex(interface->name);
    if (interface->index == 0)
        return INTERFACE_ABSENT;
    (void)netlink_describe(interface->index, &facts);
    if (facts.master)
        return INTERFACE_PORT;
    if (!addressed)
        return INTERFACE_UNADDRESSED;
    return facts.carrier ? INTERFACE_READY : INTERFACE_NO_CARRIER;
}

static void add(struct interface_list *list, const struct interface *interface)
{
    if (interfaces_contain(list, interface->index))
        return;
    if (list->count < CHANNELS_MAX)
        list->items[list->count++] = *interface;
    else
        list->overflowed = true;
}

bool interfaces_scan(const char (*names)[IF_NAMESIZE], size_t name_count, int family,
                     struct interface_list *list, struct error *error)
{
    struct ifaddrs *all;

    if (getifaddrs(&all) != 0)
        return error_set_errno(error, errno, "cannot list the network interfaces: %s",
                               strerror(errno));
    *list = (struct interface_list){0};
    for (const struct ifaddrs *at = all; at && !list->overflowed; at = at->ifa_next) {
        struct interface found = {.loopback = at->ifa_flags & IFF_LOOPBACK};
        size_t place = 0;

        /* An IPv4 address may carry a label, as in "eth0:1". */
        snprintf(found.name, sizeof(found.name), "%.*s", (int)strcspn(at->ifa_name, ":"),
                 at->ifa_name);
        while (place < name_count && strcmp(names[place], found.name) != 0)
            place++;

        bool named = place < name_count;

        if (!named && (name_count > 0 || !(at->ifa_flags & IFF_MULTICAST) || found.loopback))
            continue;

        enum readiness readiness = assess(at, family, named, &found);

        if (named && readiness > list->named[place])
            list->named[place] = readiness;
        if (readiness == INTERFACE_READY)
            add(list, &found);
    }
    freeifaddrs(all);
    return true;
}
