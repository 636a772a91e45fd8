#include "net/multicast.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

/* A socket that only holds one membership, for which the port's socket had no room. */
struct holder {
    unsigned interface; /* 0: the place is free */
    int fd;
};

struct multicast {
    const struct udp_port *port;
    struct address group;
    struct address ipv6_group;
    struct holder holders[CHANNELS_MAX];
};

/* Without a group there are no channels, and so nothing to carry or to join. */
static bool open_multicast(void *self, const struct transport_parts *parts, struct error *error)
{
    struct multicast *multicast = self;

    (void)error;
    multicast->port = parts->port;
    address_parse(parts->settings->group, parts->settings->port, &multicast->group);
    multicast->ipv6_group = address_ipv6_group(&multicast->group);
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

    return udp_port_send(multicast->port, route,
                         interface->lacks_ipv4 ? &multicast->ipv6_group : &multicast->group,
                         interface, bytes, length, error);
}

static bool set_membership(const struct multicast *multicast, const struct address *group,
                           const struct interface *interface, bool member)
{
    int family = address_family(group);

    if (family == AF_INET6 && !multicast->port->ipv6) {
        errno = EAFNOSUPPORT;
        return false;
    }
    return udp_set_membership(udp_port_fd(multicast->port, family), group, interface->index,
                              member);
}

static struct holder *find_holder(struct multicast *multicast, unsigned interface)
{
    for (size_t i = 0; i < CHANNELS_MAX; i++)
        if (multicast->holders[i].interface == interface)
            return &multicast->holders[i];
    return NULL;
}

/* An IPv4 socket has room for 20 memberships by default, but can hear those of other sockets. */
static bool join_by_holder(struct multicast *multicast, const struct interface *interface)
{
    const int on = 1;
    struct holder *holder = find_holder(multicast, 0);
    int fd = holder ? socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0) : -1;

    if (fd < 0)
        return false;
    if (!udp_set_membership(fd, &multicast->group, interface->index, true) ||
        setsockopt(udp_port_fd(multicast->port, AF_INET), IPPROTO_IP, IP_MULTICAST_ALL, &on,
                   sizeof(on)) != 0) {
        int cause = errno;

        close(fd);
        errno = cause;
        return false;
    }
    *holder = (struct holder){interface->index, fd};
    return true;
}

static bool uses_ipv4(const struct multicast *multicast, const struct interface *interface)
{
    return address_family(&multicast->group) == AF_INET && !interface->lacks_ipv4;
}

/* Where we send by IPv4 we listen by IPv6 too, if we can, for hosts that have nothing else. */
static bool join(void *self, const struct interface *interface, struct error *error)
{
    struct multicast *multicast = self;
    bool ipv4 = uses_ipv4(multicast, interface);

    if (!set_membership(multicast, ipv4 ? &multicast->group : &multicast->ipv6_group, interface,
                        true) &&
        !(ipv4 && errno == ENOBUFS && join_by_holder(multicast, interface)))
        return error_set_errno(error, errno, "%s: cannot join the multicast group: %s%s",
                               interface->name, strerror(errno),
                               errno == ENOBUFS ? "; raise the sysctl net.ipv4.igmp_max_memberships"
                                                : "");
    if (ipv4)
        (void)set_membership(multicast, &multicast->ipv6_group, interface, true);
    return true;
}

static void leave(void *self, const struct interface *interface)
{
    struct multicast *multicast = self;
    struct holder *holder = find_holder(multicast, interface->index);

    if (holder) {
        close(holder->fd);
        holder->interface = 0;
    } else if (uses_ipv4(multicast, interface)) {
        (void)set_membership(multicast, &multicast->group, interface, false);
    }
    (void)set_membership(multicast, &multicast->ipv6_group, interface, false);
}

const struct transport multicast_transport = {
    .size = sizeof(struct multicast),
    .open = open_multicast,
    .carries = carries,
    .send = send_to_group,
    .join = join,
    .leave = leave,
};
