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

static void set_wait(struct scanner *scanner, size_t place, const char *subject, const char *need)
{
    char text[SCANNER_WAIT_SIZE] = "";

    if (need)
        snprintf(text, sizeof(text), "%s %s", subject, need);
    if (need && strcmp(text, scanner->waits[place]) != 0)
        log_limited(scanner->log, &scanner->changes, LOG_WARNING, "waiting for %s", text);
    memcpy(scanner->waits[place], text, sizeof(text));
}

static void update_waits(struct scanner *scanner, const struct interface_list *found, int family)
{
    const struct network_settings *settings = scanner->settings;

    if (settings->interface_count == 0)
        set_wait(scanner, 0, "an interface that is up, connected and can multicast",
                 found->count ? NULL : readiness_need(INTERFACE_UNADDRESSED, family));
    for (size_t i = 0; i < settings->interface_count; i++)
        set_wait(scanner, i, settings->interfaces[i], readiness_need(found->named[i], family));
}

static void list_joined(const struct network *network, struct interface_list *list)
{
    list->count = 0;
    for (unsigned number = 0; number < CHANNELS_MAX; number++)
        if (network_channel(network, number))
            list->items[list->count++] = network_channel(network, number)->interface;
}

static void log_difference(struct scanner *scanner, const struct interface_list *these,
                           const struct interface_list *without, const char *verb)
{
    for (size_t i = 0; i < these->count; i++)
        if (!interfaces_contain(without, these->items[i].index))
            log_limited(scanner->log, &scanner->changes, LOG_INFO, "%s: %s group %s, port %u",
                        these->items[i].name, verb, scanner->settings->group,
                        scanner->settings->port);
}

static bool update_channels(struct scanner *scanner, struct error *error)
{
    const struct network_settings *settings = scanner->settings;
    int family = strchr(settings->group, ':') ? AF_INET6 : AF_INET;
    struct interface_list found;
    struct interface_list before;
    struct interface_list after;

    if (!interfaces_scan(settings->interfaces, settings->interface_count, family, &found, error))
        return false;
    list_joined(scanner->network, &before);

    bool complete = network_use(scanner->network, &found, error);

    list_joined(scanner->network, &after);
    node_set_channels(scanner->node, network_channels(scanner->network));
    log_difference(scanner, &before, &after, "left");
    log_difference(scanner, &after, &before, "joined");
    update_waits(scanner, &found, family);
    if (found.overflowed)
        log_limited(scanner->log, &scanner->failures, LOG_WARNING,
                    "only %d interfaces can be used; name those that matter in interfaces",
                    CHANNELS_MAX);
    return complete;
}

static void scan_within(struct scanner *scanner, double wait_s)
{
    if (ev_is_active(&scanner->scan) && ev_timer_remaining(scanner->loop, &scanner->scan) <= wait_s)
        return;
    ev_timer_stop(scanner->loop, &scanner->scan);
    ev_timer_set(&scanner->scan, wait_s, 0);
    ev_timer_start(scanner->loop, &scanner->scan);
}

static void scan(struct scanner *scanner)
{
    struct error error;

    if (!scanner->settings->group[0])
        return;

    bool complete = update_channels(scanner, &error);

    if (!complete)
        log_limited(scanner->log, &scanner->failures, LOG_WARNING, "%s", error.text);
    if (!complete || !ev_is_active(&scanner->notices))
        scan_within(scanner, POLL_S);
}

static void on_scan(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)loop;
    (void)events;
    scan(timer->data);
}

static void on_renew(struct ev_loop *loop, ev_timer *timer, int events)
{
    struct scanner *scanner = timer->data;

    (void)loop;
    (void)events;
    if (!network_renew(scanner->network))
        scan(scanner);
}

static void log_polling(const struct scanner *scanner)
{
    log_write(scanner->log, LOG_NOTICE,
              "cannot watch the interfaces through netlink: %s; looking at them every %g s",
              strerror(errno), POLL_S);
}

static void stop_notices(struct scanner *scanner)
{
    if (!ev_is_active(&scanner->notices))
        return;
    ev_io_stop(scanner->loop, &scanner->notices);
    close(scanner->notices.fd);
}

static void on_notice(struct ev_loop *loop, ev_io *watcher, int events)
{
    struct scanner *scanner = watcher->data;

    (void)loop;
    (void)events;
    if (!netlink_drain(watcher->fd)) {
        log_polling(scanner);
        stop_notices(scanner);
    }
    peers_retry(scanner->peers);
    scan_within(scanner, GATHER_S);
}

void scanner_start(struct scanner *scanner)
{
    /* Before the first scan, so that no change falls between the two. */
    int fd = netlink_watch();

    if (fd >= 0) {
        ev_io_init(&scanner->notices, on_notice, fd, EV_READ);
        ev_io_start(scanner->loop, &scanner->notices);
    } else if (scanner->settings->group[0]) {
        log_polling(scanner);
    }
    ev_init(&scanner->scan, on_scan);
    ev_timer_init(&scanner->renew, on_renew, 1, 1);
    scanner->notices.data = scanner->scan.data = scanner->renew.data = scanner;
    scanner->failures.burst = 1;
    scanner->changes.burst = LOG_BURST;
    if (scanner->settings->group[0])
        ev_timer_start(scanner->loop, &scanner->renew);
    scan(scanner);
}

void scanner_stop(struct scanner *scanner)
{
    if (!scanner->loop)
        return;
    stop_notices(scanner);
    ev_timer_stop(scanner->loop, &scanner->scan);
    ev_timer_stop(scanner->loop, &scanner->renew);
}

void scanner_describe(const struct scanner *scanner, struct snapshot *snapshot)
{
    for (size_t i = 0; i < CHANNELS_MAX; i++)
        if (scanner->waits[i][0])
            snapshot->waits[snapshot->wait_count++] = scanner->waits[i];
}
