#include "net/endpoint.h"

#include "net/departures.h"
#include "net/traffic.h"

#include <errno.h>
#include <ev.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* A NIC's timestamp that is further than this from the kernel's is from a clock that has jumped. */
#define NIC_LEAD_MAX_NS 10000000
#define NIC_SLACK_NS 100000

struct endpoint {
    const struct nic_access *nics; /* NULL: software timestamps only */
    struct ev_loop *loop;
    struct hardware_clock *clock;
    struct endpoint_handlers handlers;
    struct address local;
    ev_io watcher;
    ev_timer round; /* runs instead of the watcher while the socket is busy */
    struct traffic traffic;
    bool unflushed;
    struct departures departures;
};

static bool convert_stamp(const struct endpoint *endpoint, const struct udp_details *details,
                          struct instant *hardware)
{
    return details->stamped &&
           hardware_clock_from_system(endpoint->clock, details->stamp, hardware);
}

/* Gives the NIC's timestamp on θ, if there is one and it lies between those two instants. */
static bool convert_nic_stamp(const struct endpoint *endpoint, const struct udp_details *details,
                              unsigned interface, struct instant earliest, struct instant latest,
                              struct instant *hardware)
{
    const struct nic_access *nics = endpoint->nics;
    struct instant at;

    if (!details->nic_stamped || !nics ||
        !nics->convert(nics->context, interface, details->nic_stamp, &at) ||
        instant_diff_ns(at, earliest) < -NIC_SLACK_NS || instant_diff_ns(at, latest) > NIC_SLACK_NS)
        return false;
    *hardware = at;
    return true;
}

static void take_nic_departure(struct endpoint *endpoint, const struct udp_details *details)
{
    struct departure *departure = departures_awaiting_nic(&endpoint->departures, details->id);
    struct instant sent;

    if (!departure)
        return;
    endpoint->nics->note_transmit(endpoint->nics->context, departure->nic, true);
    if (!convert_nic_stamp(endpoint, details, departure->nic, departure->handed_over,
                           hardware_clock_now(endpoint->clock), &sent))
        return;
    departure->waiting = false;
    departure->nic = 0;
    endpoint->handlers.departed(endpoint->handlers.context, &departure->route, sent,
                                STAMP_HARDWARE);
}

/* Returns false if the kernel's count of our datagrams has parted from ours. */
static bool take_departure(struct endpoint *endpoint, const struct udp_details *details)
{
    struct instant sent;
    struct route route;

    if (details->numbered && details->nic_stamped)
        take_nic_departure(endpoint, details);
    if (!details->numbered || !convert_stamp(endpoint, details, &sent))
        return true;

    enum departure_match match = departures_match(&endpoint->departures, details->id, sent, &route);

    if (match == DEPARTURE_MATCHED)
        endpoint->handlers.departed(endpoint->handlers.context, &route, sent, STAMP_KERNEL);
    return match != DEPARTURE_MISCOUNTED;
}

/* Empties the error queue. Then both counts start anew, if they differ or `in_step` is false. */
static void take_departures(struct endpoint *endpoint, bool in_step)
{
    struct udp_details batch[UDP_BATCH];
    size_t count;

    do {
        count = udp_receive_departures(endpoint->watcher.fd, batch);
        if (count > 0)
            hardware_clock_pair(endpoint->clock);
        for (size_t i = 0; i < count; i++)
            in_step = take_departure(endpoint, &batch[i]) && in_step;
    } while (count == UDP_BATCH);
    endpoint->unflushed =
        endpoint->nics &&
        departures_awaiting_nic(&endpoint->departures, endpoint->departures.next_id - 1);
    if (!in_step) {
        udp_restart_timestamps(endpoint->watcher.fd, endpoint->nics != NULL);
        endpoint->departures.next_id = 0;
    }
}

/* Returns false if it has no timestamp but our own reading of the clock. */
static bool take_arrival(struct endpoint *endpoint, const struct udp_datagram *datagram,
                         struct instant now)
{
    const struct udp_details *details = &datagram->details;
    struct arrival_stamps stamps = {.software = now};

    if (convert_stamp(endpoint, details, &stamps.software))
        stamps.source = STAMP_KERNEL;
    stamps.has_nic = convert_nic_stamp(endpoint, details, details->interface,
                                       instant_add_ns(stamps.software, -NIC_LEAD_MAX_NS),
                                       stamps.software, &stamps.nic);
    if (instant_diff_ns(stamps.software, now) > 0)
        stamps.software = now;
    if (stamps.has_nic && instant_diff_ns(stamps.nic, now) > 0)
        stamps.nic = now;
    endpoint->handlers.arrived(endpoint->handlers.context, datagram, &stamps);
    return stamps.source != STAMP_USER || stamps.has_nic;
}

/* One batch a turn, so that a flood cannot hold up the timers. Returns how many there were. */
static size_t take_arrivals(struct endpoint *endpoint)
{
    struct udp_datagram batch[UDP_BATCH];
    size_t count = udp_receive(endpoint->watcher.fd, batch);
    struct instant now = hardware_clock_pair(endpoint->clock).hardware;
    bool urgent = count == UDP_BATCH;

    for (size_t i = 0; i < count; i++)
        urgent = !take_arrival(endpoint, &batch[i], now) || urgent;
    if (traffic_note(&endpoint->traffic, now, count, urgent)) {
        ev_io_stop(endpoint->loop, &endpoint->watcher);
        ev_timer_again(endpoint->loop, &endpoint->round);
    } else {
        ev_timer_stop(endpoint->loop, &endpoint->round);
        ev_io_start(endpoint->loop, &endpoint->watcher);
    }
    return count;
}

static void on_readable(struct ev_loop *loop, ev_io *watcher, int events)
{
    (void)loop;
    (void)events;
    /* A late transmit timestamp wakes the loop as a datagram does. */
    if (take_arrivals(watcher->data) == 0)
        take_departures(watcher->data, true);
}

static void on_round(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)loop;
    (void)events;
    endpoint_catch_up(timer->data);
}

void endpoint_catch_up(struct endpoint *endpoint)
{
    if (!ev_is_active(&endpoint->round))
        return;
    take_departures(endpoint, true);
    take_arrivals(endpoint);
}

struct endpoint *endpoint_create(struct ev_loop *loop, struct hardware_clock *clock,
                                 const struct address *local, bool shared,
                                 const struct endpoint_handlers *handlers)
{
    struct endpoint *endpoint = calloc(1, sizeof(*endpoint));
    int fd = endpoint ? udp_open(local, shared) : -1;

    if (fd < 0) {
        int cause = errno;

        free(endpoint);
        errno = cause;
        return NULL;
    }
    endpoint->loop = loop;
    endpoint->clock = clock;
    endpoint->handlers = *handlers;
    endpoint->local = *local;
    ev_io_init(&endpoint->watcher, on_readable, fd, EV_READ);
    ev_timer_init(&endpoint->round, on_round, 0, TRAFFIC_ROUND_S);
    endpoint->watcher.data = endpoint->round.data = endpoint;
    ev_io_start(loop, &endpoint->watcher);
    return endpoint;
}

void endpoint_destroy(struct endpoint *endpoint)
{
    if (!endpoint)
        return;
    ev_io_stop(endpoint->loop, &endpoint->watcher);
    ev_timer_stop(endpoint->loop, &endpoint->round);
    close(endpoint->watcher.fd);
    free(endpoint);
}

void endpoint_use_hardware(struct endpoint *endpoint, const struct nic_access *nics)
{
    endpoint->nics = nics;
    take_departures(endpoint, false);
}

int endpoint_fd(const struct endpoint *endpoint)
{
    return endpoint->watcher.fd;
}

/* These come from the route look-up, before the kernel numbers the datagram. After any other
 * failure, such as a firewall's, a number may or may not have been used up. */
static bool failed_before_numbering(int cause)
{
    return cause == ENETUNREACH || cause == EHOSTUNREACH || cause == EADDRNOTAVAIL ||
           cause == ENODEV;
}

bool endpoint_send(struct endpoint *endpoint, const struct route *route,
                   const struct address *destination, unsigned interface, const uint8_t *bytes,
                   size_t length)
{
    const struct endpoint_handlers *handlers = &endpoint->handlers;
    unsigned nic = endpoint->nics ? handlers->stamping_nic(handlers->context, route) : 0;
    struct instant before = hardware_clock_now(endpoint->clock);

    if (!udp_send(endpoint->watcher.fd, &endpoint->local, destination, interface, nic != 0, bytes,
                  length)) {
        int cause = errno;

        if (!failed_before_numbering(cause))
            take_departures(endpoint, false);
        errno = cause;
        return false;
    }
    departures_add(&endpoint->departures, route, before, nic);
    if (nic)
        endpoint->nics->note_transmit(endpoint->nics->context, nic, false);
    endpoint->unflushed = true;
    handlers->departed(handlers->context, route, before, STAMP_USER);
    return true;
}

void endpoint_flush(struct endpoint *endpoint)
{
    if (endpoint->unflushed)
        take_departures(endpoint, true);
}
