/* Keeps the node's channels in line with the interfaces, and says which ones it waits for. */
#ifndef CHRONOSYNC_DAEMON_SCANNER_H
#define CHRONOSYNC_DAEMON_SCANNER_H

#include "daemon/log.h"
#include "net/network.h"

#include <ev.h>

/* The caller fills in the first five, which must outlive it, and zeroes the rest. */
struct scanner {
    const struct log *log;
    struct ev_loop *loop;
    const struct network_settings *settings;
    struct network *network;
    struct node *node;

    ev_timer retry;
    struct log_limit failures;
};

/* Scans at once, and again every second for as long as an interface is missing. */
void scanner_start(struct scanner *scanner);

#endif
