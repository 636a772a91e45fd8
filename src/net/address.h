/* The core's addresses as sockets and people know them. */
#ifndef CHRONOSYNC_NET_ADDRESS_H
#define CHRONOSYNC_NET_ADDRESS_H

#include "core/node.h"

#include <netinet/in.h>
#include <sys/socket.h>

#define ADDRESS_TEXT_SIZE 80

union socket_address {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
};

/* Takes a numeric address, with "%interface" if it is link-local. Looks no name up. */
bool address_parse(const char *text, unsigned port, struct address *address);

/* Leaves the port out if it is `usual_port`. Returns `text`. */
const char *address_format(const struct address *address, unsigned usual_port,
                           char text[ADDRESS_TEXT_SIZE]);

/* AF_INET or AF_INET6. */
int address_family(const struct address *address);

bool address_equal(const struct address *a, const struct address *b);

bool address_is_loopback(const struct address *address);

/* The IPv6 group that stands in for an IPv4 one: ff12:: and its four bytes, so transient and
 * link-local. An IPv6 group is its own counterpart. */
struct address address_ipv6_group(const struct address *group);

struct address address_from_socket(const union socket_address *socket);

/* Returns the length of what it filled in. */
socklen_t address_to_socket(const struct address *address, union socket_address *socket);

#endif
