/* One UDP socket in the event loop. It tells when, on θ, each datagram left or arrived. */
#ifndef CHRONOSYNC_NET_ENDPOINT_H
#define CHRONOSYNC_NET_ENDPOINT_H

#include "clock/hardware.h"
#include "net/stamping.h"
#include "net/udp.h"

struct endpoint;
struct ev_loop;

struct endpoint_handlers {
    void *context;

    void (*arrived)(void *context, const struct udp_datagram *datagram, struct instant received,
                    enum stamp_source source);

    /* Comes once for each datagram sent, and again for each better timestamp. */
    void (*departed)(void *context, const struct route *route, struct instant sent,
                     enum stamp_source source);
};

struct stamp_converter {
    void *context;
    /* Turns a NIC's timestamp into θ, if it can. `interface` is 0 if that is not known. */
    bool (*convert)(void *context, unsigned interface, struct instant stamp, struct instant *at);
    bool required; /* datagrams that arrive without such a timestamp are not to be used */
};

/* `local` and `shared` are as for udp_open. Returns NULL and sets errno on failure. */
struct endpoint *endpoint_create(struct ev_loop *loop, struct hardware_clock *clock,
                                 const struct address *local, bool shared,
                                 const struct endpoint_handlers *handlers);

/* Accepts NULL. */
void endpoint_destroy(struct endpoint *endpoint);

/* Prefers the NICs' timestamps from now on. */
void endpoint_use_hardware(struct endpoint *endpoint, const struct stamp_converter *converter);

/* For socket options. */
int endpoint_fd(const struct endpoint *endpoint);

/* `interface` is an index, or 0 to follow the routing table. Sets errno on failure. */
bool endpoint_send(struct endpoint *endpoint, const struct route *route,
                   const struct address *destination, unsigned interface, const uint8_t *bytes,
                   size_t length);

/* A busy socket is read in rounds. This takes what has come since the last one. */
void endpoint_catch_up(struct endpoint *endpoint);

/* Takes the transmit timestamps that are ready after some sends, which saves a turn of the loop. */
void endpoint_flush(struct endpoint *endpoint);

#endif
