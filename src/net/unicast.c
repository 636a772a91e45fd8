#include "net/unicast.h"

struct unicast {
    const struct udp_port *port;
};

static bool open_unicast(void *self, const struct transport_parts *parts, struct error *error)
{
    struct unicast *unicast = self;

    (void)error;
    unicast->port = parts->port;
    return true;
}

static bool carries(const void *self, const struct route *route)
{
    (void)self;
    return route->unicast;
}

static int send_to_host(void *self, const struct route *route, const struct interface *interface,
                        const uint8_t *bytes, size_t length, struct error *error)
{
    const struct unicast *unicast = self;

    return udp_port_send(unicast->port, route, &route->address, interface, bytes, length, error);
}

const struct transport unicast_transport = {
    .size = sizeof(struct unicast),
    .open = open_unicast,
    .carries = carries,
    .send = send_to_host,
};
