/* One NTP server as this host reaches it: its name, its addresses and the socket of a request. */
#ifndef CHRONOSYNC_SOURCE_NTP_SERVER_H
#define CHRONOSYNC_SOURCE_NTP_SERVER_H

#include "common/component.h"
#include "config/values.h"
#include "net/endpoint.h"
#include "net/lookup.h"
#include "source/ntp_client.h"

#include <ev.h>

/* The caller fills in the first group and `client.key`, and zeroes the rest. It must not move. */
struct ntp_server {
    const struct component_context *context;
    const struct config_peer *name;

    struct ntp_client client;
    struct lookup_result found; /* its `failure` is that of the last look-up */
    ev_io lookup;               /* active while one is under way */
    struct instant looked_up;
    double lookup_wait_s;
    struct instant chosen;     /* when it got its address */
    struct endpoint *endpoint; /* each request has its own, and so a new random port */
    int send_error;            /* the errno of the last request, or 0 */
    struct error fault;
};

/* Finds the name's addresses, unless that was tried too recently. They come to `found`. */
void ntp_server_look_up(struct ntp_server *server, struct instant now);

void ntp_server_use(struct ntp_server *server, const struct address *address, struct instant now);

/* Sends a request to its address. The answer goes to the node. */
void ntp_server_ask(struct ntp_server *server, struct instant now);

/* Closes the socket of a request that is answered or overdue. */
void ntp_server_tidy(struct ntp_server *server, struct instant now);

struct source_label ntp_server_label(struct ntp_server *server, struct instant now);

void ntp_server_finish(struct ntp_server *server);

#endif
