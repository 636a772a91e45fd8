#include "net/interface_watch.h"

#include "net/netlink.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

/* Notices come in bursts. One scan serves all that fall within this. */
#define GATHER_S 0.1
#define POLL_S 5.0
#define LOG_BURST 64

static void set_wait(struct interface_watch *watch, size_t place, const char *subject,
                     const char *need)
{
    char text[INTERFACE_WATCH_WAIT_SIZE] = "";

    if (need)
        snprintf(text, sizeof(text), "%s %s", subject, need);
    if (need && strcmp(text, watch->waits[place]) != 0)
        log_limited(watch->log, &watch->changes, LOG_WARNING, "waiting for %s", text);
    memcpy(watch->waits[place], text, sizeof(text));
}

static void update_waits(struct interface_watch *watch, const struct interface_list *found,
                         int family)
{
    const struct network_settings *settings = watch->settings;

    if (settings->interface_count == 0)
        set_wait(watch, 0, "an interface that is up, connected and can multicast",
                 found->count ? NULL : readiness_need(INTERFACE_UNADDRESSED, family));
    for (size_t i = 0; i < settings->interface_count; i++)
        set_wait(watch, i, settings->interfaces[i], readiness_need(found->named[i], family));
}

static void list_joined(const struct network *network, struct interface_list *list)
{
    list->count = 0;
    for (unsigned number = 0; number < CHANNELS_MAX; number++)
        if (network_channel(network, number))
            list->items[list->count++] = network_channel(network, number)->interface;
}

static void log_difference(struct interface_watch *watch, const struct interface_list *these,
                           const struct interface_list *without, const char *verb)
{
    for (size_t i = 0; i < these->count; i++)
        if (!interfaces_contain(without, these->items[i].index))
            log_limited(watch->log, &watch->changes, LOG_INFO, "%s: %s group %s, port %u",
                        these->items[i].name, verb, watch->settings->group, watch->settings->port);
}

static bool update_channels(struct interface_watch *watch, struct error *error)
{
    const struct network_settings *settings = watch->settings;
    int family = strchr(settings->group, ':') ? AF_INET6 : AF_INET;
    struct interface_list found;
    struct interface_list before;
    struct interface_list after;

    if (!interfaces_scan(settings->interfaces, settings->interface_count, family, &found, error))
        return false;
    list_joined(watch->network, &before);

    bool complete = network_use(watch->network, &found, error);

    list_joined(watch->network, &after);
    node_set_channels(watch->node, network_channels(watch->network));
    log_difference(watch, &before, &after, "left");
    log_difference(watch, &after, &before, "joined");
    update_waits(watch, &found, family);
    if (found.overflowed)
        log_limited(watch->log, &watch->failures, LOG_WARNING,
                    "only %d interfaces can be used; name those that matter in interfaces",
                    CHANNELS_MAX);
    return complete;
}

static void scan_within(struct interface_watch *watch, double wait_s)
{
    if (ev_is_active(&watch->scan) && ev_timer_remaining(watch->loop, &watch->scan) <= wait_s)
        return;
    ev_timer_stop(watch->loop, &watch->scan);
    ev_timer_set(&watch->scan, wait_s, 0);
    ev_timer_start(watch->loop, &watch->scan);
}

static void scan(struct interface_watch *watch)
{
    struct error error;

    if (!watch->settings->group[0])
        return;

    bool complete = update_channels(watch, &error);

    if (!complete)
        log_limited(watch->log, &watch->failures, LOG_WARNING, "%s", error.text);
    if (!complete || !ev_is_active(&watch->notices))
        scan_within(watch, POLL_S);
}

static void on_scan(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)loop;
    (void)events;
    scan(timer->data);
}

static void on_renew(struct ev_loop *loop, ev_timer *timer, int events)
{
    struct interface_watch *watch = timer->data;

    (void)loop;
    (void)events;
    if (!network_renew(watch->network))
        scan(watch);
}

static void log_polling(const struct interface_watch *watch)
{
    log_write(watch->log, LOG_NOTICE,
              "cannot watch the interfaces through netlink: %s; looking at them every %g s",
              strerror(errno), POLL_S);
}

static void stop_notices(struct interface_watch *watch)
{
    if (!ev_is_active(&watch->notices))
        return;
    ev_io_stop(watch->loop, &watch->notices);
    close(watch->notices.fd);
}

static void on_notice(struct ev_loop *loop, ev_io *watcher, int events)
{
    struct interface_watch *watch = watcher->data;

    (void)loop;
    (void)events;
    if (!netlink_drain(watcher->fd)) {
        log_polling(watch);
        stop_notices(watch);
    }
    peers_retry(watch->peers);
    scan_within(watch, GATHER_S);
}

void interface_watch_start(struct interface_watch *watch)
{
    /* Before the first scan, so that no change falls between the two. */
    int fd = netlink_watch();

    if (fd >= 0) {
        ev_io_init(&watch->notices, on_notice, fd, EV_READ);
        ev_io_start(watch->loop, &watch->notices);
    } else if (watch->settings->group[0]) {
        log_polling(watch);
    }
    ev_init(&watch->scan, on_scan);
    ev_timer_init(&watch->renew, on_renew, 1, 1);
    watch->notices.data = watch->scan.data = watch->renew.data = watch;
    watch->failures.burst = 1;
    watch->changes.burst = LOG_BURST;
    if (watch->settings->group[0])
        ev_timer_start(watch->loop, &watch->renew);
    scan(watch);
}

void interface_watch_stop(struct interface_watch *watch)
{
    if (!watch->loop)
        return;
    stop_notices(watch);
    ev_timer_stop(watch->loop, &watch->scan);
    ev_timer_stop(watch->loop, &watch->renew);
}

void interface_watch_describe(const struct interface_watch *watch, struct network_status *status)
{
    for (size_t i = 0; i < CHANNELS_MAX; i++)
        if (watch->waits[i][0])
            status->waits[status->wait_count++] = watch->waits[i];
}
