#include "daemon/scanner.h"

#include <string.h>

#define RETRY_S 1.0

static bool has_channel(const struct network *network, const char *name)
{
    for (unsigned number = 0; number < CHANNELS_MAX; number++) {
        const struct channel *channel = network_channel(network, number);

        if (channel && strcmp(channel->interface.name, name) == 0)
            return true;
    }
    return false;
}

/* Returns whether nothing is missing. What is missing is logged when the wait begins. */
static bool check_complete(const struct scanner *scanner)
{
    const struct network_settings *settings = scanner->settings;
    const char *version = strchr(settings->group, ':') ? "IPv6" : "IPv4";
    bool waiting = ev_is_active(&scanner->retry);
    bool complete = network_channels(scanner->network) != 0;

    if (!complete && !waiting && settings->interface_count == 0)
        log_write(scanner->log, LOG_WARNING,
                  "waiting for an interface that is up, can multicast and has an %s address",
                  version);
    for (size_t i = 0; i < settings->interface_count; i++) {
        if (has_channel(scanner->network, settings->interfaces[i]))
            continue;
        complete = false;
        if (!waiting)
            log_write(scanner->log, LOG_WARNING,
                      "%s: waiting for this interface to exist, be up and have an %s address",
                      settings->interfaces[i], version);
    }
    return complete;
}

static void scan(struct scanner *scanner)
{
    uint32_t before = network_channels(scanner->network);
    struct error error;

    if (!network_scan(scanner->network, &error))
        log_limited(scanner->log, &scanner->failures, LOG_WARNING, "%s", error.text);

    uint32_t channels = network_channels(scanner->network);

    node_set_channels(scanner->node, channels);
    for (unsigned number = 0; number < CHANNELS_MAX; number++)
        if ((channels & ~before) >> number & 1)
            log_write(scanner->log, LOG_INFO, "%s: joined group %s, port %u",
                      network_channel(scanner->network, number)->interface.name,
                      scanner->settings->group, scanner->settings->port);
    if (check_complete(scanner))
        ev_timer_stop(scanner->loop, &scanner->retry);
    else
        ev_timer_again(scanner->loop, &scanner->retry);
}

static void on_retry(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)loop;
    (void)events;
    scan(timer->data);
}

void scanner_start(struct scanner *scanner)
{
    ev_timer_init(&scanner->retry, on_retry, 0, RETRY_S);
    scanner->retry.data = scanner;
    scanner->failures.burst = 1;
    if (scanner->settings->group[0])
        scan(scanner);
}
