#include "daemon/service.h"

#include <signal.h>
#include <stdint.h>
#include <systemd/sd-daemon.h>

static void on_signal(struct ev_loop *loop, ev_signal *watcher, int events)
{
    (void)watcher;
    (void)events;
    ev_break(loop, EVBREAK_ALL);
}

static void on_watchdog(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)loop;
    (void)timer;
    (void)events;
    sd_notify(0, "WATCHDOG=1");
}

void service_run(struct service *service, struct ev_loop *loop)
{
    uint64_t timeout_us;
    sigset_t stops;

    ev_signal_init(&service->terminate, on_signal, SIGTERM);
    ev_signal_start(loop, &service->terminate);
    ev_signal_init(&service->interrupt, on_signal, SIGINT);
    ev_signal_start(loop, &service->interrupt);
    if (sd_watchdog_enabled(0, &timeout_us) > 0) {
        ev_timer_init(&service->watchdog, on_watchdog, 0, (double)timeout_us * 1e-6 / 3);
        ev_timer_start(loop, &service->watchdog);
    }
    sd_notify(0, "READY=1");
    ev_run(loop, 0);

    sigemptyset(&stops);
    sigaddset(&stops, SIGTERM);
    sigaddset(&stops, SIGINT);
    sigprocmask(SIG_BLOCK, &stops, NULL);
    sd_notify(0, "STOPPING=1");
}
