/* The sockets of one UDP port, in both IP versions.
 *
 * Every datagram leaves from the port that it goes to, so a firewall needs one rule. The exception
 * is loopback. Several daemons can share the port there, and a unicast datagram to it would reach
 * only one of them, so each sends from a port of its own, to which its neighbours answer. */
#ifndef CHRONOSYNC_NET_UDP_PORT_H
#define CHRONOSYNC_NET_UDP_PORT_H

#include "net/endpoint_set.h"
#include "net/interfaces.h"

/* The caller fills in the first group and zeroes the rest. */
struct udp_port {
    unsigned number;
    int family;  /* the host must have this IP version, and may lack the other */
    bool shared; /* with other daemons on loopback */

    struct endpoint *ipv4; /* each is NULL where there is none */
    struct endpoint *ipv6;
    struct endpoint *loopback;
};

/* The sockets belong to `set`, also after a failure. */
bool udp_port_open(struct udp_port *port, struct endpoint_set *set,
                   const struct endpoint_handlers *handlers, struct error *error);

/* For socket options. The port must have that family. */
int udp_port_fd(const struct udp_port *port, int family);

/* A NULL `interface` follows the routing table. Returns 0, or an errno with the error set. */
int udp_port_send(const struct udp_port *port, const struct route *route,
                  const struct address *destination, const struct interface *interface,
                  const uint8_t *bytes, size_t length, struct error *error);

#endif
