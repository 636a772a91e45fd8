/* Puts the node's events into words, for the log and for systemd's status line. */
#ifndef CHRONOSYNC_DAEMON_ANNOUNCER_H
#define CHRONOSYNC_DAEMON_ANNOUNCER_H

#include "core/node.h"
#include "daemon/log.h"

struct announcer {
    const struct log *log;
    unsigned port; /* left out of addresses */
    struct log_limit states;
    struct log_limit moves;
    struct log_limit gains;
    struct log_limit losses;
};

struct announcer announcer_make(const struct log *log, unsigned port);

void announcer_log(struct announcer *announcer, const struct node_event *event);

/* Sets the line that `systemctl status` shows. */
void announcer_show_status(const struct node_status *status);

#endif
