#include "daemon/daemon.h"

#include "control/health.h"
#include "control/server.h"
#include "daemon/event_log.h"
#include "daemon/health_log.h"
#include "daemon/reloader.h"
#include "daemon/service.h"
#include "daemon/set_time.h"
#include "net/exchange.h"
#include "net/interface_watch.h"
#include "net/nic_timestamps.h"
#include "output/chrony_feed.h"
#include "output/measurement_log.h"
#include "output/time_page.h"
#include "source/system_source.h"
#include "state/store.h"
#include "steer/phc_clock.h"
#include "steer/system_clock.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>

#define EVENTS_PER_TURN 32
#define STORE_WARNINGS 4
#define JUDGE_INTERVAL_S 1.0
/* The loop's timers run on the steered clock. This keeps one from firing a hair before θ is due. */
#define TIMER_MARGIN_S 1e-5

_Static_assert(SNAPSHOT_ADDRESS_SIZE >= ADDRESS_TEXT_SIZE, "any address must fit");

struct daemon {
    struct daemon_setup setup;
    struct network_settings network_settings;
    struct ev_loop *loop;
    struct hardware_clock *clock;
    struct node *node;
    struct store *store;
    struct peers *peers;
    struct exchange *exchange;
    struct control_server *control; /* NULL without a control socket */
    struct steering *steering;      /* NULL unless the system clock is steered */
    struct phc_steering *phc_steering;
    struct phcs phcs;
    struct nics *nics;
    struct anchor *anchor;             /* NULL without one */
    struct feed *feed;                 /* NULL without chrony_socket */
    struct publisher *publisher;       /* NULL without a page */
    struct measurements *measurements; /* NULL without measurement_log */
    struct announcer announcer;
    struct log_limit store_warnings;
    struct reloader reloader;
    struct scanner scanner;
    struct service service;
    ev_prepare before_sleep;
    ev_timer timer;
    struct instant timer_due;
    struct instant steering_due;
    bool page_outdated;
    bool health_outdated;
    struct health_log health_log;
    struct health health;
};

static void steer_clocks(struct daemon *daemon, const char *reason)
{
    daemon->steering_due = phc_steering_update(daemon->phc_steering, reason);
    if (daemon->steering)
        daemon->steering_due = steering_update(daemon->steering, reason);
}

/* Acts on what the node has decided. The clock is put right before any of it is made known. */
static void settle(struct daemon *daemon, bool steer)
{
    struct node_event events[EVENTS_PER_TURN];
    struct node_status status;
    const char *reason = NULL;
    size_t count = 0;

    for (; count < EVENTS_PER_TURN && node_next_event(daemon->node, &events[count]); count++) {
        steer = steer || events[count].kind != NODE_EVENT_NEIGHBOR;
        if (events[count].kind == NODE_EVENT_MOVE)
            reason = events[count].reason;
    }
    if (steer)
        steer_clocks(daemon, reason);
    daemon->page_outdated = daemon->page_outdated || steer || count > 0;
    if (count == 0)
        return;
    node_status(daemon->node, hardware_clock_now(daemon->clock), &status);
    exchange_set_id(daemon->exchange, status.id);
    for (size_t i = 0; i < count; i++) {
        announcer_log(&daemon->announcer, &events[i], &status);
        daemon->health_outdated = daemon->health_outdated || events[i].kind != NODE_EVENT_NEIGHBOR;
    }
}

static double seconds(struct instant hardware)
{
    return (double)hardware.ns * 1e-9;
}

/* Leaves `text` alone if there is no address. */
static void name_address(const struct daemon *daemon, const struct address *address,
                         char text[SNAPSHOT_ADDRESS_SIZE])
{
    if (address->port != 0)
        address_format(address, daemon->setup.config->port, text);
}

/* Every snapshot is judged, so the log and systemd know whatever a client is told. */
static void take_snapshot(void *context, struct snapshot *snapshot)
{
    struct daemon *daemon = context;
    const char *state_dir = daemon->setup.config->state_dir;

    settle(daemon, (daemon->steering && !steering_committed(daemon->steering)) ||
                       !phc_steering_committed(daemon->phc_steering));

    struct clock_pair pair = hardware_clock_pair(daemon->clock);

    node_status(daemon->node, pair.hardware, &snapshot->status);
    snapshot->system_time = pair.other;
    snapshot->neighbor_count = node_neighbors(daemon->node, pair.hardware, snapshot->neighbors);
    for (size_t i = 0; i < snapshot->neighbor_count; i++)
        address_format(&snapshot->neighbors[i].address, daemon->setup.config->port,
                       snapshot->addresses[i]);
    snapshot->concern_count = node_concerns(daemon->node, pair.hardware, snapshot->concerns);
    for (size_t i = 0; i < snapshot->concern_count; i++)
        name_address(daemon, &snapshot->concerns[i].address, snapshot->concern_addresses[i]);
    if (daemon->steering)
        steering_describe(daemon->steering, snapshot);
    phc_steering_describe(daemon->phc_steering, snapshot);
    for (size_t i = 0; i < snapshot->status.anchor_count; i++)
        name_address(daemon, &snapshot->status.anchors[i].address, snapshot->anchor_addresses[i]);
    if (daemon->anchor)
        anchor_describe(daemon->anchor, snapshot);
    if (daemon->feed)
        feed_describe(daemon->feed, snapshot);
    if (daemon->measurements)
        measurements_describe(daemon->measurements, snapshot);
    if (state_dir[0]) {
        const struct error *fault = store_fault(daemon->store);

        snapshot->state_dir = (struct snapshot_duty){state_dir, fault ? fault->text : NULL};
    }
    nics_describe(daemon->nics, snapshot);
    exchange_describe(daemon->exchange, snapshot);
    scanner_describe(&daemon->scanner, snapshot);
    peers_describe(daemon->peers, snapshot);
    reloader_describe(&daemon->reloader, snapshot);

    health_judge(&daemon->health, snapshot, seconds(pair.hardware));
    snapshot->problems = &daemon->health.problems;
    health_log_update(&daemon->health_log, snapshot);
    daemon->health_outdated = false;
}

static void review_health(struct daemon *daemon)
{
    struct snapshot snapshot = {0};

    take_snapshot(daemon, &snapshot);
}

static void on_timer(struct ev_loop *loop, ev_timer *timer, int events)
{
    struct daemon *daemon = timer->data;
    struct route routes[NODE_ROUTES_MAX];
    struct node_status status;

    (void)loop;
    (void)events;
    network_catch_up(exchange_network(daemon->exchange));

    struct instant now = hardware_clock_pair(daemon->clock).hardware; /* notices a suspend */

    if (instant_diff_ns(now, node_deadline(daemon->node)) >= 0) {
        if (daemon->anchor)
            anchor_tell(daemon->anchor, daemon->node, now);

        size_t count = node_tick(daemon->node, now, routes);

        settle(daemon, true);
        exchange_send(daemon->exchange, routes, count);
        if (daemon->feed)
            feed_send(daemon->feed, daemon->node);
        now = hardware_clock_now(daemon->clock);
        node_status(daemon->node, now, &status);
        store_update(daemon->store, &status, now);
        if (daemon->measurements)
            measurements_update(daemon->measurements, daemon->node, now);
        if (seconds(now) - daemon->health.problems.now_s >= JUDGE_INTERVAL_S)
            daemon->health_outdated = true;
    } else if (instant_diff_ns(now, daemon->steering_due) >= 0) {
        settle(daemon, true);
    }
}

/* Any message may have brought news, or an earlier deadline. */
static void on_before_sleep(struct ev_loop *loop, ev_prepare *watcher, int events)
{
    struct daemon *daemon = watcher->data;

    (void)events;
    settle(daemon, false);
    if (daemon->health_outdated)
        review_health(daemon);
    /* Like the clocks, the page follows each tick and each event, and not each message. */
    if (daemon->page_outdated)
        publisher_update(daemon->publisher);
    daemon->page_outdated = false;

    struct instant due = node_deadline(daemon->node);

    if (instant_diff_ns(daemon->steering_due, due) < 0)
        due = daemon->steering_due;
    if (ev_is_active(&daemon->timer) && due.ns == daemon->timer_due.ns)
        return;

    double wait_s = fmax(instant_diff_s(due, hardware_clock_now(daemon->clock)), 0);

    daemon->timer_due = due;
    ev_now_update(loop);
    ev_timer_stop(loop, &daemon->timer);
    ev_timer_set(&daemon->timer, wait_s + TIMER_MARGIN_S, 0);
    ev_timer_start(loop, &daemon->timer);
}

static void reload(void *context)
{
    struct daemon *daemon = context;

    reloader_start(&daemon->reloader, false);
}

static void on_hangup(void *context)
{
    struct daemon *daemon = context;

    reloader_start(&daemon->reloader, true);
}

static bool set_time(void *context, const char *author, struct instant time, bool backward,
                     double *step_s, struct error *error)
{
    struct daemon *daemon = context;

    node_name_operator(daemon->node, author);
    return set_time_order(daemon->node, hardware_clock_pair(daemon->clock).hardware, time, backward,
                          step_s, error);
}

static bool accept_time(void *context, const char *author, double *step_s, struct error *error)
{
    struct daemon *daemon = context;

    node_name_operator(daemon->node, author);
    return set_time_accept(daemon->node, hardware_clock_pair(daemon->clock).hardware, step_s,
                           error);
}

static void on_store_warning(void *context, const char *text)
{
    struct daemon *daemon = context;

    log_limited(daemon->setup.log, &daemon->store_warnings, LOG_WARNING, "%s", text);
}

static void on_resume(void *context, struct instant now, double slept_s)
{
    struct daemon *daemon = context;

    node_clock_disturbed(daemon->node, now);
    daemon->page_outdated = true;
    log_write(daemon->setup.log, LOG_NOTICE,
              "the host was suspended for %.3f s; measuring the neighbours anew", slept_s);
}

static bool create_node(struct daemon *daemon, struct error *error)
{
    const struct config *config = daemon->setup.config;
    struct node_start start = {0};
    struct saved_state saved;

    if (getentropy(&start.seed, sizeof(start.seed)) != 0)
        return error_set(error, "cannot get random numbers from the kernel: %s", strerror(errno));
    daemon->clock = hardware_clock_create(0, config->simulate.drift_ppm);
    daemon->store_warnings.burst = STORE_WARNINGS;
    daemon->store = store_open(config->state_dir, on_store_warning, daemon, &saved);
    if (!daemon->clock || !daemon->store)
        return error_set(error, "out of memory");

    struct clock_pair pair = hardware_clock_pair(daemon->clock);

    start.log_second = saved.log_second;
    start.hardware = pair.hardware;
    start.software = instant_add_s(pair.other, config->simulate.offset_s);
    daemon->steering_due = start.hardware;
    daemon->node = node_create(&config->node, &start);
    if (!daemon->node)
        return error_set(error, "out of memory");
    hardware_clock_on_resume(daemon->clock, on_resume, daemon);
    return true;
}

static bool open_sockets(struct daemon *daemon, struct error *error)
{
    const struct config *config = daemon->setup.config;
    const struct control_handlers handlers = {daemon, take_snapshot, reload, set_time, accept_time};

    daemon->loop = ev_loop_new(EVFLAG_AUTO);
    if (!daemon->loop)
        return error_set(error, "cannot start the event loop; unset LIBEV_FLAGS if it is set");
    daemon->peers = peers_create(daemon->setup.log, daemon->loop, daemon->node, config);
    if (!daemon->peers)
        return error_set(error, "out of memory");

    const struct exchange_parts parts = {daemon->setup.log, daemon->loop,
                                         daemon->clock,     daemon->node,
                                         daemon->peers,     daemon->reloader.keyring};

    daemon->network_settings = (struct network_settings){
        config->group, config->port, config->interfaces, config->interface_count};
    daemon->exchange = exchange_create(&parts, &daemon->network_settings, error);
    if (!daemon->exchange || !config->control_socket[0])
        return daemon->exchange != NULL;
    daemon->control = control_server_create(daemon->loop, config->control_socket, &handlers, error);
    return daemon->control != NULL;
}

static bool claim_clock(struct daemon *daemon, struct error *error)
{
    const struct config *config = daemon->setup.config;

    daemon->phcs = (struct phcs){.log = daemon->setup.log, .clock = daemon->clock};
    daemon->nics =
        nics_create(daemon->loop, &daemon->phcs, exchange_network(daemon->exchange), config, error);
    if (!daemon->nics)
        return false;
    daemon->phc_steering = phc_steering_create(&daemon->phcs, daemon->node, config, error);
    if (!daemon->phc_steering)
        return false;
    if (config->steer == CONFIG_STEER_NONE)
        return true;
    daemon->steering =
        steering_create(daemon->setup.log, daemon->clock, daemon->node, config, error);
    return daemon->steering != NULL;
}

static bool open_anchor_and_feed(struct daemon *daemon, struct error *error)
{
    const struct config *config = daemon->setup.config;

    if (config_has_anchor(config)) {
        daemon->anchor = anchor_create(daemon->setup.log, daemon->clock, config, error);
        if (!daemon->anchor)
            return false;
    }
    if (!config->chrony_socket[0])
        return true;
    daemon->feed = feed_create(daemon->setup.log, daemon->clock, config, error);
    return daemon->feed != NULL;
}

static bool open_measurements(struct daemon *daemon, struct error *error)
{
    if (!daemon->setup.config->measurement_log[0])
        return true;
    daemon->measurements = measurements_create(daemon->setup.log, daemon->setup.config);
    return daemon->measurements || error_set(error, "out of memory");
}

struct daemon *daemon_create(const struct daemon_setup *setup, struct error *error)
{
    struct daemon *daemon = calloc(1, sizeof(*daemon));

    if (!daemon) {
        keyring_destroy(setup->keyring);
        error_set(error, "out of memory");
        return NULL;
    }
    daemon->setup = *setup;
    daemon->reloader = (struct reloader){.log = setup->log,
                                         .path = setup->config_path,
                                         .running = setup->config,
                                         .keyring = setup->keyring};
    daemon->announcer = announcer_make(setup->log, setup->config->port);
    /* The clock comes last, so that a second daemon fails before it disturbs the first one's. */
    if (!create_node(daemon, error) || !open_sockets(daemon, error) ||
        !open_measurements(daemon, error) || !open_anchor_and_feed(daemon, error) ||
        !claim_clock(daemon, error)) {
        daemon_destroy(daemon);
        return NULL;
    }
    daemon->publisher = publisher_create(setup->log, daemon->clock, daemon->node, setup->config);
    return daemon;
}

static void start_watchers(struct daemon *daemon)
{
    daemon->scanner = (struct scanner){
        .log = daemon->setup.log,
        .loop = daemon->loop,
        .settings = &daemon->network_settings,
        .network = exchange_network(daemon->exchange),
        .node = daemon->node,
        .peers = daemon->peers,
    };
    scanner_start(&daemon->scanner);
    peers_set(daemon->peers, daemon->setup.config->peers, daemon->setup.config->peer_count);
    daemon->reloader.loop = daemon->loop;
    daemon->reloader.control = daemon->control;
    daemon->reloader.exchange = daemon->exchange;
    daemon->reloader.peers = daemon->peers;
    daemon->service = (struct service){.reload = on_hangup, .context = daemon};
    ev_init(&daemon->timer, on_timer);
    daemon->timer.data = daemon;
    ev_prepare_init(&daemon->before_sleep, on_before_sleep);
    daemon->before_sleep.data = daemon;
    ev_prepare_start(daemon->loop, &daemon->before_sleep);
}

void daemon_run(struct daemon *daemon)
{
    struct route routes[NODE_ROUTES_MAX];

    start_watchers(daemon);
    daemon->health_log.log = daemon->setup.log;
    daemon->health_log.started_s = seconds(hardware_clock_now(daemon->clock));
    review_health(daemon);
    service_run(&daemon->service, daemon->loop);
    exchange_send(daemon->exchange, routes,
                  node_leave(daemon->node, hardware_clock_now(daemon->clock), routes));
}

void daemon_destroy(struct daemon *daemon)
{
    publisher_destroy(daemon->publisher);
    steering_destroy(daemon->steering);
    phc_steering_destroy(daemon->phc_steering);
    nics_destroy(daemon->nics);
    phcs_close(&daemon->phcs);
    anchor_destroy(daemon->anchor);
    feed_destroy(daemon->feed);
    measurements_destroy(daemon->measurements);
    control_server_destroy(daemon->control);
    scanner_stop(&daemon->scanner);
    exchange_destroy(daemon->exchange);
    peers_destroy(daemon->peers);
    reloader_finish(&daemon->reloader);
    if (daemon->loop)
        ev_loop_destroy(daemon->loop);
    if (daemon->node)
        node_destroy(daemon->node);
    hardware_clock_destroy(daemon->clock);
    store_close(daemon->store);
    free(daemon);
}
