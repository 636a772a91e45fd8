#include "net/interfaces.h"

#include <errno.h>
#include <ifaddrs.h>
#include <stdio.h>
#include <string.h>

static bool is_wanted(const struct interface *interface, unsigned flags,
                      const char (*names)[IF_NAMESIZE], size_t name_count)
{
    for (size_t i = 0; i < name_count; i++)
        if (strcmp(names[i], interface->name) == 0)
            return true;
    return name_count == 0 && (flags & IFF_MULTICAST) && !interface->loopback;
}

bool interfaces_contain(const struct interface_list *list, unsigned index)
{
    for (size_t i = 0; i < list->count; i++)
        if (list->items[i].index == index)
            return true;
    return false;
}

bool interfaces_scan(const char (*names)[IF_NAMESIZE], size_t name_count, int family,
                     struct interface_list *list, struct error *error)
{
    struct ifaddrs *all;

    if (getifaddrs(&all) != 0)
        return error_set(error, "cannot list the network interfaces: %s", strerror(errno));
    list->count = 0;
    for (const struct ifaddrs *at = all; at && list->count < CHANNELS_MAX; at = at->ifa_next) {
        struct interface found = {.loopback = at->ifa_flags & IFF_LOOPBACK};

        if (!at->ifa_addr || at->ifa_addr->sa_family != family || !(at->ifa_flags & IFF_UP))
            continue;
        /* An IPv4 address may carry a label, as in "eth0:1". */
        snprintf(found.name, sizeof(found.name), "%.*s", (int)strcspn(at->ifa_name, ":"),
                 at->ifa_name);
        if (!is_wanted(&found, at->ifa_flags, names, name_count))
            continue;
        found.index = if_nametoindex(found.name);
        if (found.index != 0 && !interfaces_contain(list, found.index))
            list->items[list->count++] = found;
    }
    freeifaddrs(all);
    return true;
}
