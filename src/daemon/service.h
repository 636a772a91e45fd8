/* The process's side of being a service: signals, readiness and the watchdog. */
#ifndef CHRONOSYNC_DAEMON_SERVICE_H
#define CHRONOSYNC_DAEMON_SERVICE_H

#include <ev.h>

/* The caller fills in the first two. */
struct service {
    void (*reload)(void *context); /* on SIGHUP */
    void *context;

    ev_signal hangup;
    ev_signal terminate;
    ev_signal interrupt;
    ev_timer watchdog;
};

/* Tells systemd that we are ready, and runs the loop until SIGTERM or SIGINT. Signals are then
 * blocked, so that a second one cannot cut the clean-up short. `service` must outlive the loop. */
void service_run(struct service *service, struct ev_loop *loop);

/* Holds back the signals that service_run handles, so that none cuts the start short. */
void service_defer_signals(void);

#endif
