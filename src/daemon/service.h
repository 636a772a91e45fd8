/* The process's side of being a service: the signals that stop it, readiness and the watchdog. */
#ifndef CHRONOSYNC_DAEMON_SERVICE_H
#define CHRONOSYNC_DAEMON_SERVICE_H

#include <ev.h>

struct service {
    ev_signal terminate;
    ev_signal interrupt;
    ev_timer watchdog;
};

/* Tells systemd that we are ready, and runs the loop until SIGTERM or SIGINT. Both are then
 * blocked, so that a second one cannot cut the clean-up short. `service` must outlive the loop. */
void service_run(struct service *service, struct ev_loop *loop);

/* Holds back the signals that service_run handles, so that none cuts the start short. */
void service_defer_signals(void);

#endif
