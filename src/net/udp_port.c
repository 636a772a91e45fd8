#include "net/udp_port.h"

#include <errno.h>
#include <string.h>

static bool cannot_listen(unsigned number, int cause, struct error *error)
{
    const char *remedy = "";

    if (cause == EADDRINUSE)
        remedy = "; stop the other chronosyncd, or choose another port";
    else if (cause == EACCES)
        remedy = "; choose a port above 1023";
    else if (cause == EAFNOSUPPORT)
        remedy = "; choose a group of the other IP version";
    return error_set_errno(error, cause, "cannot listen on UDP port %u: %s%s", number,
                           strerror(cause), remedy);
}

static bool open_family(struct udp_port *port, int family, struct endpoint_set *set,
                        const struct endpoint_handlers *handlers, struct error *error)
{
    struct endpoint **place = family == AF_INET ? &port->ipv4 : &port->ipv6;
    struct address local = {0};

    address_parse(family == AF_INET ? "0.0.0.0" : "::", port->number, &local);
    *place = endpoint_set_add(set, &local, port->shared, handlers);
    if (!*place && (family == port->family || errno == EADDRINUSE))
        return cannot_listen(port->number, errno, error);
    return true;
}

static bool open_loopback(struct udp_port *port, struct endpoint_set *set,
                          const struct endpoint_handlers *handlers, struct error *error)
{
    const char *name = port->family == AF_INET ? "127.0.0.1" : "::1";
    struct address local = {0};

    address_parse(name, 0, &local);
    port->loopback = endpoint_set_add(set, &local, false, handlers);
    return port->loopback ||
           error_set_errno(error, errno, "lo: cannot listen on %s: %s; try \"ip link set lo up\"",
                           name, strerror(errno));
}

bool udp_port_open(struct udp_port *port, struct endpoint_set *set,
                   const struct endpoint_handlers *handlers, struct error *error)
{
    return open_family(port, AF_INET, set, handlers, error) &&
           open_family(port, AF_INET6, set, handlers, error) &&
           (!port->shared || open_loopback(port, set, handlers, error));
}

static struct endpoint *of_family(const struct udp_port *port, int family)
{
    return family == AF_INET ? port->ipv4 : port->ipv6;
}

int udp_port_fd(const struct udp_port *port, int family)
{
    return endpoint_fd(of_family(port, family));
}

static struct endpoint *choose_endpoint(const struct udp_port *port,
                                        const struct address *destination,
                                        const struct interface *interface)
{
    int family = address_family(destination);

    if (port->loopback && family == port->family &&
        ((interface && interface->loopback) || address_is_loopback(destination)))
        return port->loopback;
    return of_family(port, family);
}

int udp_port_send(const struct udp_port *port, const struct route *route,
                  const struct address *destination, const struct interface *interface,
                  const uint8_t *bytes, size_t length, struct error *error)
{
    struct endpoint *endpoint = choose_endpoint(port, destination, interface);
    char text[ADDRESS_TEXT_SIZE];

    if (endpoint && endpoint_send(endpoint, route, destination, interface ? interface->index : 0,
                                  bytes, length))
        return 0;

    int cause = endpoint ? errno : EAFNOSUPPORT;

    error_set_errno(error, cause, "%s%scannot send to %s: %s; check %s",
                    interface ? interface->name : "", interface ? ": " : "",
                    address_format(destination, port->number, text), strerror(cause),
                    cause == EPERM ? "the firewall" : "the link, its address and the routes");
    return cause;
}
