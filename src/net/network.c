#include "net/network.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum {
    ENDPOINT_IPV4,
    ENDPOINT_IPV6,
    ENDPOINT_LOOPBACK,
    ENDPOINTS
};

struct network {
    struct network_settings settings;
    struct network_handlers handlers;
    bool multicast;
    bool hardware_required;
    struct address group;
    struct endpoint *endpoints[ENDPOINTS]; /* NULL where there is none */
    uint32_t in_use;
    struct channel channels[CHANNELS_MAX];
    struct outlet unicast;
};

uint32_t network_channels(const struct network *network)
{
    return network->in_use;
}

const struct channel *network_channel(const struct network *network, unsigned number)
{
    return number < CHANNELS_MAX && (network->in_use >> number & 1) ? &network->channels[number]
                                                                    : NULL;
}

const struct outlet *network_unicast(const struct network *network)
{
    return &network->unicast;
}

/* The fate of a greeting says more about the peer than about this host. */
static bool is_greeting(const struct route *route)
{
    return route->unicast && !route->neighbor;
}

static struct outlet *find_outlet(struct network *network, const struct route *route)
{
    return route->unicast ? &network->unicast : &network->channels[route->channel].outlet;
}

static bool find_channel(const struct network *network, unsigned interface, uint8_t *number)
{
    for (uint8_t i = 0; i < CHANNELS_MAX; i++)
        if (network_channel(network, i) && network->channels[i].interface.index == interface) {
            *number = i;
            return true;
        }
    return false;
}

static void on_arrived(void *context, const struct udp_datagram *datagram, struct instant received,
                       enum stamp_source source)
{
    struct network *network = context;
    struct packet packet = {
        .bytes = datagram->bytes,
        .length = datagram->length,
        .arrival = {.source = datagram->source, .received = received},
        .unstamped = network->hardware_required && source != STAMP_HARDWARE,
    };

    if (find_channel(network, datagram->details.interface, &packet.arrival.channel)) {
        struct channel *channel = &network->channels[packet.arrival.channel];

        channel->outlet.stamping.receive = source;
        channel->renewal.heard |= datagram->details.multicast;
        packet.channel = channel;
    }
    if (!datagram->details.multicast)
        network->unicast.stamping.receive = source;
    network->handlers.arrived(network->handlers.context, &packet);
}

static void on_departed(void *context, const struct route *route, struct instant sent,
                        enum stamp_source source)
{
    struct network *network = context;

    if (!is_greeting(route))
        stamping_note(&find_outlet(network, route)->stamping, route->sequence, source);
    network->handlers.departed(network->handlers.context, route, sent);
}

static int endpoint_kind(const struct address *address)
{
    return address_family(address) == AF_INET ? ENDPOINT_IPV4 : ENDPOINT_IPV6;
}

static bool multicasts_on_loopback(const struct network *network)
{
    for (size_t i = 0; i < network->settings.interface_count; i++)
        if (strcmp(network->settings.interfaces[i], "lo") == 0)
            return network->multicast;
    return false;
}

static bool open_failure(unsigned port, int cause, struct error *error)
{
    const char *remedy = "";

    if (cause == EADDRINUSE)
        remedy = "; stop the other chronosyncd, or choose another port";
    else if (cause == EACCES)
        remedy = "; choose a port above 1023";
    else if (cause == EAFNOSUPPORT)
        remedy = "; choose a group of the other IP version";
    return error_set_errno(error, cause, "cannot listen on UDP port %u: %s%s", port,
                           strerror(cause), remedy);
}

/* A host may lack either IP version, as long as it is not the group's. */
static bool open_endpoints(struct network *network, struct ev_loop *loop,
                           struct hardware_clock *clock, struct error *error)
{
    static const char *const wildcard[] = {[ENDPOINT_IPV4] = "0.0.0.0", [ENDPOINT_IPV6] = "::"};
    static const char *const loopback[] = {[ENDPOINT_IPV4] = "127.0.0.1", [ENDPOINT_IPV6] = "::1"};
    const struct endpoint_handlers handlers = {network, on_arrived, on_departed};
    const unsigned port = network->settings.port;
    bool shared = multicasts_on_loopback(network);
    int needed = network->multicast ? endpoint_kind(&network->group) : ENDPOINT_IPV4;
    struct address local = {0};

    for (int kind = ENDPOINT_IPV4; kind <= ENDPOINT_IPV6; kind++) {
        address_parse(wildcard[kind], port, &local);
        network->endpoints[kind] = endpoint_create(loop, clock, &local, shared, &handlers);
        if (!network->endpoints[kind] && (kind == needed || errno == EADDRINUSE))
            return open_failure(port, errno, error);
    }
    if (!shared)
        return true;
    address_parse(loopback[needed], 0, &local);
    network->endpoints[ENDPOINT_LOOPBACK] = endpoint_create(loop, clock, &local, false, &handlers);
    return network->endpoints[ENDPOINT_LOOPBACK] ||
           error_set_errno(error, errno, "lo: cannot listen on %s: %s; try \"ip link set lo up\"",
                           loopback[needed], strerror(errno));
}

struct network *network_create(struct ev_loop *loop, struct hardware_clock *clock,
                               const struct network_settings *settings,
                               const struct network_handlers *handlers, struct error *error)
{
    struct network *network = calloc(1, sizeof(*network));

    if (!network) {
        error_set(error, "out of memory");
        return NULL;
    }
    network->settings = *settings;
    network->handlers = *handlers;
    network->multicast = address_parse(settings->group, settings->port, &network->group);
    if (!open_endpoints(network, loop, clock, error)) {
        network_destroy(network);
        return NULL;
    }
    return network;
}

void network_destroy(struct network *network)
{
    if (!network)
        return;
    for (int kind = 0; kind < ENDPOINTS; kind++)
        endpoint_destroy(network->endpoints[kind]);
    free(network);
}

static bool set_membership(struct network *network, const struct interface *interface, bool member)
{
    return udp_set_membership(endpoint_fd(network->endpoints[endpoint_kind(&network->group)]),
                              &network->group, interface->index, member);
}

static bool add_channel(struct network *network, const struct interface *interface,
                        struct error *error)
{
    uint8_t number = 0;

    if (find_channel(network, interface->index, &number)) {
        network->channels[number].interface = *interface; /* it may have been renamed */
        return true;
    }
    if (!set_membership(network, interface, true))
        return error_set_errno(error, errno, "%s: cannot join the multicast group: %s%s",
                               interface->name, strerror(errno),
                               errno == ENOBUFS ? "; name fewer interfaces, or raise the sysctl "
                                                  "net.ipv4.igmp_max_memberships"
                                                : "");
    /* A scan finds at most CHANNELS_MAX, so if no other number is free, the last one is. */
    while (number < CHANNELS_MAX - 1 && network_channel(network, number))
        number++;
    network->channels[number] = (struct channel){.interface = *interface};
    network->in_use |= 1U << number;
    return true;
}

bool network_use(struct network *network, const struct interface_list *found, struct error *error)
{
    bool complete = true;

    for (unsigned number = 0; number < CHANNELS_MAX; number++) {
        const struct channel *channel = network_channel(network, number);

        if (channel && !interfaces_contain(found, channel->interface.index)) {
            set_membership(network, &channel->interface, false);
            network->in_use &= ~(1U << number);
        }
    }
    for (size_t i = 0; i < found->count; i++)
        complete = add_channel(network, &found->items[i], error) && complete;
    return complete;
}

void network_use_hardware(struct network *network, const struct stamp_converter *converter)
{
    network->hardware_required = converter->required;
    for (int kind = 0; kind < ENDPOINTS; kind++)
        if (network->endpoints[kind])
            endpoint_use_hardware(network->endpoints[kind], converter);
}

bool network_renew(struct network *network)
{
    uint32_t before = network->in_use;

    for (unsigned number = 0; number < CHANNELS_MAX; number++) {
        struct channel *channel = &network->channels[number];

        if (!network_channel(network, number) || channel->interface.loopback ||
            !renewal_due(&channel->renewal))
            continue;
        /* The kernel sends a report unasked only when it joins. */
        set_membership(network, &channel->interface, false);
        if (!set_membership(network, &channel->interface, true))
            network->in_use &= ~(1U << number);
    }
    return network->in_use == before;
}

static struct endpoint *choose_endpoint(const struct network *network,
                                        const struct address *destination, bool loopback)
{
    struct endpoint *own = network->endpoints[ENDPOINT_LOOPBACK];

    if (loopback && own && address_family(destination) == address_family(&network->group))
        return own;
    return network->endpoints[endpoint_kind(destination)];
}

bool network_send(struct network *network, const struct route *route, const uint8_t *bytes,
                  size_t length, struct error *error)
{
    static const struct interface routed = {0};
    const struct interface *interface =
        route->unicast ? &routed : &network->channels[route->channel].interface;
    const struct address *destination = route->unicast ? &route->address : &network->group;
    struct endpoint *endpoint = choose_endpoint(
        network, destination, interface->loopback || address_is_loopback(destination));
    char text[ADDRESS_TEXT_SIZE];
    int cause = EAFNOSUPPORT;

    if (endpoint)
        cause = endpoint_send(endpoint, route, destination, interface->index, bytes, length)
                    ? 0
                    : errno;
    if (!is_greeting(route))
        find_outlet(network, route)->send_error = cause;
    if (cause == 0)
        return true;
    return error_set_errno(
        error, cause, "%s%scannot send to %s: %s; check %s", interface->name,
        route->unicast ? "" : ": ", address_format(destination, network->settings.port, text),
        strerror(cause), cause == EPERM ? "the firewall" : "the link, its address and the routes");
}

void network_catch_up(struct network *network)
{
    for (int kind = 0; kind < ENDPOINTS; kind++)
        if (network->endpoints[kind])
            endpoint_catch_up(network->endpoints[kind]);
}

void network_flush(struct network *network)
{
    for (int kind = 0; kind < ENDPOINTS; kind++)
        if (network->endpoints[kind])
            endpoint_flush(network->endpoints[kind]);
}
