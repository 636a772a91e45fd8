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
    sd_notify(0, "WATCHDOG=1");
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
    uint64_t timeout_us;

    ev_signal_init(&service->terminate, on_signal, SIGTERM);
    ev_signal_start(loop, &service->terminate);
    ev_signal_init(&service->interrupt, on_signal, SIGINT);
    ev_signal_start(loop, &service->interrupt);
    ev_signal_init(&service->hangup, on_hangup, SIGHUP);
    service->hangup.data = service;
    ev_signal_start(loop, &service->hangup);
    mask_signals(SIG_UNBLOCK);
    if (sd_watchdog_enabled(0, &timeout_us) > 0) {
        ev_timer_init(&service->watchdog, on_watchdog, 0, (double)timeout_us * 1e-6 / 3);
        ev_timer_start(loop, &service->watchdog);
    }
    sd_notify(0, "READY=1");
    ev_run(loop, 0);

    service_defer_signals();
    sd_notify(0, "STOPPING=1");
}
