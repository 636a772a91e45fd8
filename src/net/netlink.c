#include "net/netlink.h"

#include <errno.h>
#include <net/if.h>
#include <stdint.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

/* After net/if.h, so that they add only what it lacks. */
#include <linux/if.h>
#include <linux/rtnetlink.h>

#define REPLY_BYTES 16384
#define NOTICES_PER_TURN 64

struct span {
    const uint8_t *bytes;
    size_t length;
};

struct link_message {
    struct nlmsghdr header;
    struct ifinfomsg link;
};

static int open_socket(void)
{
    return socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC | SOCK_NONBLOCK, NETLINK_ROUTE);
}

/* The payload of the first attribute of that type, or an empty span. */
static struct span find_attribute(struct span attributes, unsigned type)
{
    struct rtattr head;

    for (size_t at = 0; at + sizeof(head) <= attributes.length; at += RTA_ALIGN(head.rta_len)) {
        memcpy(&head, attributes.bytes + at, sizeof(head));
        if (head.rta_len < sizeof(head) || head.rta_len > attributes.length - at)
            break;
        if ((unsigned)(head.rta_type & NLA_TYPE_MASK) == type)
            return (struct span){attributes.bytes + at + sizeof(head), head.rta_len - sizeof(head)};
    }
    return (struct span){NULL, 0};
}

static bool has_kind(struct span attributes, unsigned type, const char *name)
{
    struct span kind = find_attribute(find_attribute(attributes, IFLA_LINKINFO), type);

    return kind.bytes && kind.length == strlen(name) + 1 &&
           memcmp(kind.bytes, name, kind.length) == 0;
}

/* A VRF is a master too, but its members keep their own addresses and packets. */
static unsigned find_master(struct span attributes)
{
    struct span master = find_attribute(attributes, IFLA_MASTER);
    uint32_t index;

    if (master.length != sizeof(index) || has_kind(attributes, IFLA_INFO_SLAVE_KIND, "vrf"))
        return 0;
    memcpy(&index, master.bytes, sizeof(index));
    return index;
}

static enum link_kind find_kind(struct span attributes)
{
    if (has_kind(attributes, IFLA_INFO_KIND, "bridge"))
        return LINK_BRIDGE;
    if (has_kind(attributes, IFLA_INFO_KIND, "veth") ||
        has_kind(attributes, IFLA_INFO_KIND, "netkit"))
        return find_attribute(attributes, IFLA_LINK_NETNSID).bytes ? LINK_PIPE : LINK_DEAD_END;
    if (has_kind(attributes, IFLA_INFO_KIND, "tun"))
        return LINK_PIPE;
    return has_kind(attributes, IFLA_INFO_KIND, "dummy") ? LINK_DEAD_END : LINK_DEVICE;
}

bool netlink_describe(unsigned interface, struct link_facts *facts)
{
    struct link_message message = {
        {.nlmsg_len = sizeof(message), .nlmsg_type = RTM_GETLINK, .nlmsg_flags = NLM_F_REQUEST},
        {.ifi_index = (int)interface},
    };
    uint8_t reply[REPLY_BYTES];
    ssize_t length = -1;
    int fd = open_socket();

    if (fd < 0)
        return false;
    /* The kernel has queued its answer by the time that send returns. */
    if (send(fd, &message, sizeof(message), 0) >= 0)
        length = recv(fd, reply, sizeof(reply), 0);
    close(fd);
    if (length < (ssize_t)sizeof(message))
        return false;
    memcpy(&message, reply, sizeof(message));
    if (message.header.nlmsg_type != RTM_NEWLINK)
        return false;

    struct span attributes = {reply + sizeof(message), (size_t)length - sizeof(message)};

    facts->kind = find_kind(attributes);
    facts->carrier = message.link.ifi_flags & IFF_LOWER_UP;
    facts->master = find_master(attributes);
    return true;
}

int netlink_watch(void)
{
    const struct sockaddr_nl groups = {
        .nl_family = AF_NETLINK,
        .nl_groups = RTMGRP_LINK | RTMGRP_IPV4_IFADDR | RTMGRP_IPV6_IFADDR,
    };
    int fd = open_socket();

    if (fd < 0 || bind(fd, (const struct sockaddr *)&groups, sizeof(groups)) == 0)
        return fd;

    int cause = errno;

    close(fd);
    errno = cause;
    return -1;
}

bool netlink_drain(int fd)
{
    uint8_t unused;

    /* ENOBUFS says that notices were lost. Nobody reads them anyway. */
    for (int i = 0; i < NOTICES_PER_TURN; i++)
        if (recv(fd, &unused, sizeof(unused), 0) < 0 && errno != ENOBUFS)
            return errno == EAGAIN || errno == EINTR;
    return true;
}
