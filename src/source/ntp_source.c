/* The NTP servers and pools as sources: which address each place has, and when it is replaced. */
#include "source/ntp_server.h"
#include "source/source.h"

#include <stdlib.h>

/* All pools together fill this many places. */
#define POOL_PLACES 4
#define PLACES_MAX (CONFIG_NTP_SERVERS_MAX + POOL_PLACES)
#define REPLACE_AFTER_REQUESTS 3
/* A pool's server that answers has this long to show itself false. */
#define TRIAL_S 60.0

struct ntp_source {
    const struct component_context *context;
    size_t count;
    size_t first_pooled;
    struct ntp_server places[PLACES_MAX];
};

struct ensemble_view {
    size_t count;
    struct source_report reports[SOURCES_MAX];
};

static void add_place(struct ntp_source *source, const struct config_peer *name, unsigned number)
{
    source->places[source->count++] = (struct ntp_server){
        .context = source->context,
        .name = name,
        .client.key = source_key(name->host, number << 16 | name->port),
    };
}

static void *create(const struct component_context *context, struct error *error)
{
    const struct config *config = context->config;
    struct ntp_source *source = component_allocate(sizeof(*source), error);

    if (!source)
        return NULL;
    source->context = context;
    for (size_t i = 0; i < config->ntp_server_count; i++)
        add_place(source, &config->ntp_servers[i], 0);
    source->first_pooled = source->count;
    for (size_t i = 0; config->ntp_pool_count > 0 && i < POOL_PLACES; i++)
        add_place(source, &config->ntp_pools[i % config->ntp_pool_count],
                  (unsigned)(1 + i / config->ntp_pool_count));
    node_expect_sources(context->node, (unsigned)source->count);
    return source;
}

static void destroy(void *self)
{
    struct ntp_source *source = self;

    for (size_t i = 0; i < source->count; i++)
        ntp_server_finish(&source->places[i]);
    free(source);
}

static bool is_pooled(const struct ntp_source *source, const struct ntp_server *place)
{
    return place >= source->places + source->first_pooled;
}

static bool taken(const struct ntp_source *source, const struct ntp_server *place,
                  const struct ensemble_view *view, const struct address *address)
{
    for (size_t i = 0; i < view->count; i++)
        if (view->reports[i].key != place->client.key &&
            address_equal(&view->reports[i].address, address))
            return true;
    for (const struct ntp_server *other = source->places; other < source->places + source->count;
         other++)
        if (other != place && address_equal(&other->client.server, address))
            return true;
    return false;
}

/* The one after its present address. A pool's place keeps clear of those of the others. */
static void take_next_address(const struct ntp_source *source, struct ntp_server *place,
                              const struct ensemble_view *view, struct instant now)
{
    const struct lookup_result *found = &place->found;
    size_t first = 0;

    for (size_t i = 0; i < found->count; i++)
        if (address_equal(&found->addresses[i], &place->client.server))
            first = i + 1;
    for (size_t i = first; i < first + found->count; i++) {
        const struct address *address = &found->addresses[i % found->count];

        if (!is_pooled(source, place) || !taken(source, place, view, address)) {
            ntp_server_use(place, address, now);
            return;
        }
    }
}

static bool is_bad(const struct source_report *report)
{
    return report->verdict == SOURCE_OUTVOTED || report->verdict == SOURCE_DUPLICATE ||
           (report->verdict == SOURCE_REFUSED && report->fault != SOURCE_LIMITS_RATE);
}

/* A host that takes over a pool's place goes on with the server that it has. */
static void review_address(const struct ntp_source *source, struct ntp_server *place,
                           struct instant now)
{
    const struct ntp_client *client = &place->client;
    bool failing = place->send_error || client->tries.silent >= REPLACE_AFTER_REQUESTS;
    struct ensemble_view view;

    view.count = node_sources(source->context->node, now, view.reports);
    for (size_t i = 0; is_pooled(source, place) && i < view.count; i++) {
        const struct source_report *report = &view.reports[i];

        if (report->key != client->key)
            continue;
        if (!failing && !is_bad(report))
            ntp_server_use(place, &report->address, now);
        failing |= is_bad(report) && address_equal(&report->address, &client->server) &&
                   instant_diff_s(now, place->chosen) > TRIAL_S;
    }
    if (failing || client->server.port == 0) {
        take_next_address(source, place, &view, now);
        if (failing)
            ntp_server_look_up(place, now);
    }
}

static bool read_servers(void *self, struct clock_pair *pair)
{
    struct ntp_source *source = self;
    struct node *node = source->context->node;
    struct instant now = hardware_clock_now(source->context->clock);

    (void)pair;
    for (struct ntp_server *place = source->places; place < source->places + source->count;
         place++) {
        struct ntp_client *client = &place->client;

        ntp_server_tidy(place, now);
        if (place->found.count == 0)
            ntp_server_look_up(place, now);
        if (!node_source_due(node, now, client->key, &client->tries))
            continue;
        review_address(source, place, now);
        if (client->server.port != 0 && !client->denied) {
            ntp_server_ask(place, now);
        } else if (place->found.count > 0 || place->found.failure) {
            client->tries = (struct source_tries){true, now, 0};
            node_source_unanswered(node, now, client->key);
        }
    }
    return false;
}

/* A pool may have fewer servers than places. One name that does not resolve is told of once. */
static void report(void *self, struct component_report *report)
{
    struct ntp_source *source = self;
    struct instant now = hardware_clock_now(source->context->clock);

    for (size_t i = 0; i < source->count; i++) {
        struct source_label label = ntp_server_label(&source->places[i], now);

        label.spare = label.address.port == 0 &&
                      i >= source->first_pooled + source->context->config->ntp_pool_count;
        component_report_add_source(report, label);
    }
}

const struct source_type ntp_source = {
    .component = {.configured = config_has_ntp,
                  .create = create,
                  .destroy = destroy,
                  .report = report},
    .read = read_servers,
};
