/* What only the kernel's routing socket tells about interfaces. Some sandboxes have none. */
#ifndef CHRONOSYNC_NET_NETLINK_H
#define CHRONOSYNC_NET_NETLINK_H

#include <stdbool.h>

enum link_kind {
    LINK_DEVICE, /* a NIC, or what is built on one, such as a bond or a VLAN */
    LINK_BRIDGE,
    LINK_PIPE,     /* its other end is in another namespace or a program: veth, tun and tap */
    LINK_DEAD_END, /* a dummy, or a veth with both ends here */
};

struct link_facts {
    enum link_kind kind;
    bool carrier;
    unsigned master; /* the index of the bridge or bond that takes this port's packets, or 0 */
};

/* Returns false if the kernel does not say. Does not block. */
bool netlink_describe(unsigned interface, struct link_facts *facts);

/* A socket that turns readable when an interface or an address changes, or -1 with errno set. */
int netlink_watch(void);

/* Discards a bounded number of that socket's notices. Returns false if it has stopped working. */
bool netlink_drain(int fd);

#endif
