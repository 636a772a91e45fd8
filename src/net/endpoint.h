/* One UDP socket in the event loop. It tells when, on θ, each datagram left or arrived. */
#ifndef CHRONOSYNC_NET_ENDPOINT_H
#define CHRONOSYNC_NET_ENDPOINT_H

#include "clock/hardware.h"
#include "net/nic_access.h"
#include "net/stamping.h"
#include "net/udp.h"

struct endpoint;
struct ev_loop;

/* When a datagram arrived. */
struct arrival_stamps {
    struct instant software;
    enum stamp_source source; /* of `software` */
    bool has_nic;
    struct instant nic;
};

struct endpoint_handlers {
    void *context;

    void (*arrived)(void *context, const struct udp_datagram *datagram,
                    const struct arrival_stamps *stamps);

    /* The interface whose NIC is to stamp the datagram that is about to be sent, or 0. */
    unsigned (*stamping_nic)(void *context, const struct route *route);

    /* Comes once for each datagram sent, and again for each better timestamp. */
    void (*departed)(void *context, const struct route *route, struct instant sent,
                     enum stamp_source source);
};

/* `local` and `shared` are as for udp_open. Returns NULL and sets errno on failure. */
struct endpoint *endpoint_create(struct ev_loop *loop, struct hardware_clock *clock,
                                 const struct address *local, bool shared,
                                 const struct endpoint_handlers *handlers);

/* Accepts NULL. */
void endpoint_destroy(struct endpoint *endpoint);

/* Takes the NICs' timestamps too from now on. `nics` must outlive the endpoint's last event. */
void endpoint_use_hardware(struct endpoint *endpoint, const struct nic_access *nics);

/* For socket options. */
int endpoint_fd(const struct endpoint *endpoint);

/* `interface` is an index, or 0 to follow the routing table. Sets errno on failure. */
bool endpoint_send(struct endpoint *endpoint, const struct route *route,
                   const struct address *destination, unsigned interface, const uint8_t *bytes,
                   size_t length);

/* A busy socket is read in rounds. This takes what has come since the last one. */
void endpoint_catch_up(struct endpoint *endpoint);

/* Takes the transmit timestamps that are ready after some sends, or that a NIC still owes. */
void endpoint_flush(struct endpoint *endpoint);

#endif
