#include "daemon/service.h"

#include "common/systemd.h"

#include <signal.h>

static void on_signal(struct ev_loop *loop, ev_signal *watcher, int events)
{
    (void)watcher;
    (void)events;
    ev_break(loop, EVBREAK_ALL);
}

static void on_hangup(struct ev_loop *loop, ev_signal *watcher, int events)
{
    const struct service *service = watcher->data;

    (void)loop;
    (void)events;
    service->reload(service->context);
}

static void on_watchdog(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)loop;
    (void)timer;
    (void)events;
    systemd_notify("WATCHDOG", "1");
}

static void mask_signals(int how)
{
    sigset_t signals;

    sigemptyset(&signals);
    sigaddset(&signals, SIGTERM);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGHUP);
    pthread_sigmask(how, &signals, NULL);
}

void service_defer_signals(void)
{
    mask_signals(SIG_BLOCK);
}

void service_run(struct service *service, struct ev_loop *loop)
{
    double watchdog_s = systemd_watchdog_s();

    ev_signal_init(&service->terminate, on_signal, SIGTERM);
    ev_signal_start(loop, &service->terminate);
    ev_signal_init(&service->interrupt, on_signal, SIGINT);
    ev_signal_start(loop, &service->interrupt);
    ev_signal_init(&service->hangup, on_hangup, SIGHUP);
    service->hangup.data = service;
    ev_signal_start(loop, &service->hangup);
    mask_signals(SIG_UNBLOCK);
    if (watchdog_s > 0) {
        ev_timer_init(&service->watchdog, on_watchdog, 0, watchdog_s / 3);
        ev_timer_start(loop, &service->watchdog);
    }
    systemd_notify("READY", "1");
    ev_run(loop, 0);

    service_defer_signals();
    systemd_notify("STOPPING", "1");
}
