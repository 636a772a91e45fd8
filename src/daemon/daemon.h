/* chronosyncd's event loop: it joins the node to the clocks, the network and the control socket. */
#ifndef CHRONOSYNC_DAEMON_DAEMON_H
#define CHRONOSYNC_DAEMON_DAEMON_H

#include "config/config.h"
#include "daemon/log.h"
#include "wire/keyring.h"

struct daemon;

/* All of these must outlive the daemon. */
struct daemon_setup {
    const struct log *log;
    const struct config *config;
    const struct keyring *keyring; /* NULL: no authentication */
    const struct address *peers;   /* one for each of the configuration's */
};

/* Returns NULL on failure, with the system clock untouched and nothing logged. */
struct daemon *daemon_create(const struct daemon_setup *setup, struct error *error);

/* Runs until SIGTERM or SIGINT, then says goodbye to the neighbours. */
void daemon_run(struct daemon *daemon);

void daemon_destroy(struct daemon *daemon);

#endif
