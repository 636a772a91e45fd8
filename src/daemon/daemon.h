/* chronosyncd's event loop: it joins the node to the clocks, the network and the control socket. */
#ifndef CHRONOSYNC_DAEMON_DAEMON_H
#define CHRONOSYNC_DAEMON_DAEMON_H

#include "auth/keyring.h"
#include "common/log.h"
#include "config/config.h"

struct daemon;

/* All but the keyring must outlive the daemon. */
struct daemon_setup {
    const struct log *log;
    const struct config *config;
    const char *config_path;
    struct keyring *keyring; /* daemon_create takes it over, even on failure; NULL: no key */
};

/* The PRIVILEGE_ bits that this configuration needs on this host. */
unsigned daemon_privileges(const struct config *config);

/* Returns NULL on failure, with the system clock untouched. */
struct daemon *daemon_create(const struct daemon_setup *setup, struct error *error);

/* Runs until SIGTERM or SIGINT, then says goodbye to the neighbours. SIGHUP reloads. */
void daemon_run(struct daemon *daemon);

void daemon_destroy(struct daemon *daemon);

#endif
