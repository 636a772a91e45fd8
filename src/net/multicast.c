#include "net/multicast.h"

#include <errno.h>
#include <string.h>

struct multicast {
    const struct udp_port *port;
    struct address group;
};

/* Without a group there are no channels, and so nothing to carry or to join. */
static bool open_multicast(void *self, const struct transport_parts *parts, struct error *error)
{
    struct multicast *multicast = self;

    (void)error;
    multicast->port = parts->port;
    address_parse(parts->settings->group, parts->settings->port, &multicast->group);
    return true;
}

static bool carries(const void *self, const struct route *route)
{
    (void)self;
    return !route->unicast;
}

static int send_to_group(void *self, const struct route *route, const struct interface *interface,
                         const uint8_t *bytes, size_t length, struct error *error)
{
    const struct multicast *multicast = self;

    return udp_port_send(multicast->port, route, &multicast->group, interface, bytes, length,
                         error);
}

static bool set_membership(const struct multicast *multicast, const struct interface *interface,
                           bool member)
{
    return udp_set_membership(udp_port_fd(multicast->port, address_family(&multicast->group)),
                              &multicast->group, interface->index, member);
}

static bool join(void *self, const struct interface *interface, struct error *error)
{
    return set_membership(self, interface, true) ||
           error_set_errno(error, errno, "%s: cannot join the multicast group: %s%s",
                           interface->name, strerror(errno),
                           errno == ENOBUFS ? "; name fewer interfaces, or raise the sysctl "
                                              "net.ipv4.igmp_max_memberships"
                                            : "");
}

static void leave(void *self, const struct interface *interface)
{
    set_membership(self, interface, false);
}

const struct transport multicast_transport = {
    .size = sizeof(struct multicast),
    .open = open_multicast,
    .carries = carries,
    .send = send_to_group,
    .join = join,
    .leave = leave,
};
