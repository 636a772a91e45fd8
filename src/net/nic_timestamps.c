#include "net/nic_timestamps.h"

#include "net/nic.h"

#include <ev.h>
#include <glob.h>
#include <stdlib.h>
#include <string.h>

#define POLL_S 1.0
#define LOG_BURST 32

struct nic {
    unsigned interface; /* 0: the place is free */
    int phc_index;
    uint64_t enabled_for; /* the PHC's serial when we turned stamping on, and left it to others */
    bool able;            /* it could stamp some of our packets */
    bool faulty;          /* it should stamp and does not; `note` says why */
    struct nic_stamping stamping;
    struct error note; /* the last thing logged */
};

struct nic_timestamps {
    struct ev_loop *loop;
    struct phc_set *phcs;
    struct network *network;
    const struct config *config;
    ev_timer timer;
    struct log_limit notes;
    struct nic items[CHANNELS_MAX];
};

static void note(struct nic_timestamps *nics, struct nic *nic, int priority,
                 const struct error *text)
{
    if (strcmp(text->text, nic->note.text) != 0)
        log_limited(nics->phcs->log, &nics->notes, priority, "%s", text->text);
    nic->note = *text;
}

static const struct phc_device *read_clock(struct phc_set *phcs, const char *name, int index,
                                           struct error *error)
{
    struct phc_device *device = phc_set_find(phcs, index);

    if (device)
        return phc_set_read(phcs, device, error) ? device : NULL;
    /* Only a writable clock tells how another program is steering it. */
    device = phc_set_open(phcs, name, true, error);
    return device ? device : phc_set_open(phcs, name, false, error);
}

/* Returns false, with the cause, unless the interface stamps in both directions. */
static bool examine(struct nic_timestamps *nics, struct nic *nic, const char *name,
                    struct error *error)
{
    struct nic_stamping before = nic->stamping;
    int index;
    struct nic_stamping able = nic_abilities(name, &index);

    if (index != nic->phc_index)
        nic->enabled_for = 0;
    nic->phc_index = index;
    nic->stamping = (struct nic_stamping){0};
    nic->able = able.transmit || able.receive;
    if (!nic->able)
        return error_set(error,
                         "%s has no hardware timestamps; choose an interface for which `ethtool "
                         "-T` shows them, or set timestamps = \"auto\"",
                         name);

    const struct phc_device *device = read_clock(nics->phcs, name, index, error);

    if (!device)
        return false;

    /* A PHC can vanish and return under its old number between two examinations. */
    bool enabled = nic->enabled_for == device->serial;
    bool refused = !enabled && !nic_enable(name, able, error);

    nic->stamping = nic_current(name, refused || enabled ? before : able);
    nic->enabled_for = refused ? 0 : device->serial;
    if (refused)
        return false;
    if (nic->stamping.transmit && nic->stamping.receive)
        return true;
    if (nic->stamping.transmit < able.transmit || nic->stamping.receive < able.receive)
        return error_set(error,
                         "%s: another program turned hardware timestamps off or narrowed them; "
                         "to get them back, run `hwstamp_ctl -i %s -t 1 -r 1` or restart",
                         name, name);
    return error_set(error,
                     "%s: the NIC cannot stamp the packets that we %s, as it may stamp only PTP's; "
                     "those need software timestamps or another NIC",
                     name, able.transmit ? "receive" : "send");
}

/* Without a group there are no channels, and the named interfaces stand in for them. */
static struct interface interface_at(const struct nic_timestamps *nics, unsigned place)
{
    const struct channel *channel = network_channel(nics->network, place);
    struct interface interface = {0};

    if (channel)
        return channel->interface;
    if (!nics->config->group[0] && place < nics->config->interface_count) {
        memcpy(interface.name, nics->config->interfaces[place], IF_NAMESIZE);
        interface.index = if_nametoindex(interface.name);
    }
    return interface;
}

static void poll_nic(struct nic_timestamps *nics, struct nic *nic,
                     const struct interface *interface)
{
    struct error text;

    if (nic->interface != interface->index)
        *nic = (struct nic){.interface = interface->index, .phc_index = -1};
    if (!nic->interface)
        return;

    bool required = nics->config->timestamps == CONFIG_TIMESTAMPS_HARDWARE;
    bool stamps = examine(nics, nic, interface->name, &text);

    nic->faulty = !stamps && (nic->able || required);
    if (stamps) {
        error_set(&text, "%s: using hardware timestamps", interface->name);
        note(nics, nic, LOG_INFO, &text);
    } else if (required) {
        note(nics, nic, LOG_ERR, &text);
    } else if (nic->phc_index >= 0) {
        note(nics, nic, LOG_WARNING, &text);
    }
}

static const struct phc_device *stamping_clock(const struct nic_timestamps *nics,
                                               const struct nic *nic)
{
    return nic->stamping.transmit || nic->stamping.receive
               ? phc_set_find(nics->phcs, nic->phc_index)
               : NULL;
}

static void on_poll(struct ev_loop *loop, ev_timer *timer, int events)
{
    struct nic_timestamps *nics = timer->data;
    const struct phc_device *source = NULL;

    (void)loop;
    (void)events;
    phc_set_drop_vanished(nics->phcs);
    for (unsigned place = 0; place < CHANNELS_MAX; place++) {
        struct interface interface = interface_at(nics, place);

        poll_nic(nics, &nics->items[place], &interface);

        const struct phc_device *device = stamping_clock(nics, &nics->items[place]);

        if (device && (device == nics->phcs->source || (!source && device->oscillator.settled)))
            source = device;
    }
    phc_set_use_as_source(nics->phcs, source);
}

/* The kernel does not say by which interface a unicast datagram left. So with an `interface` of 0
 * the stamp is of use only if all the NICs that stamp share one clock. */
static bool convert(void *context, unsigned interface, struct instant stamp, struct instant *at)
{
    const struct nic_timestamps *nics = context;
    const struct phc_device *found = NULL;

    for (size_t i = 0; i < CHANNELS_MAX; i++) {
        const struct phc_device *device = stamping_clock(nics, &nics->items[i]);

        if (!device || (interface && interface != nics->items[i].interface))
            continue;
        if (found && found != device)
            return false;
        found = device;
    }
    if (!found || (!found->oscillator.settled && found != nics->phcs->source))
        return false;
    *at =
        hardware_clock_from_base(nics->phcs->clock, oscillator_to_base(&found->oscillator, stamp));
    return true;
}

static bool check_required(struct nic_timestamps *nics, struct error *error)
{
    const struct config *config = nics->config;

    for (size_t i = 0; i < config->interface_count; i++) {
        struct nic nic = {0};

        if (if_nametoindex(config->interfaces[i]) &&
            !examine(nics, &nic, config->interfaces[i], error))
            return false;
    }
    return true;
}

struct nic_timestamps *nic_timestamps_create(struct ev_loop *loop, struct phc_set *phcs,
                                             struct network *network, const struct config *config,
                                             struct error *error)
{
    struct nic_timestamps *nics = calloc(1, sizeof(*nics));
    bool required = config->timestamps == CONFIG_TIMESTAMPS_HARDWARE;

    if (!nics) {
        error_set(error, "out of memory");
        return NULL;
    }
    nics->loop = loop;
    nics->phcs = phcs;
    nics->network = network;
    nics->config = config;
    nics->notes.burst = LOG_BURST;
    if (required && !check_required(nics, error)) {
        free(nics);
        return NULL;
    }
    ev_timer_init(&nics->timer, on_poll, 0, POLL_S);
    nics->timer.data = nics;
    if (config->timestamps != CONFIG_TIMESTAMPS_SOFTWARE) {
        network_use_hardware(network, &(struct stamp_converter){nics, convert, required});
        ev_timer_start(loop, &nics->timer);
    }
    return nics;
}

void nic_timestamps_destroy(struct nic_timestamps *nics)
{
    if (nics)
        ev_timer_stop(nics->loop, &nics->timer);
    free(nics);
}

void nic_timestamps_describe(const struct nic_timestamps *nics, struct network_status *status)
{
    for (size_t i = 0; i < CHANNELS_MAX; i++)
        if (nics->items[i].faulty)
            status->nic_faults[status->nic_fault_count++] = nics->items[i].note.text;
}

void nic_timestamps_check(const struct nic_timestamps *nics, struct problems *problems)
{
    for (size_t i = 0; i < CHANNELS_MAX; i++) {
        const struct error *fault = &nics->items[i].note;

        if (nics->items[i].faulty)
            problems_add(problems,
                         problems_of_fault(problems, "poor_timestamps", fault->text, fault,
                                           "Mend that, or set timestamps = \"software\"."),
                         "an interface gives no hardware timestamps");
    }
}

static bool host_has_phc(void)
{
    glob_t found;
    bool any = glob("/sys/class/ptp/ptp*", GLOB_NOSORT, NULL, &found) == 0;

    globfree(&found);
    return any;
}

unsigned nic_timestamps_privileges(const struct config *config, bool uses_phc)
{
    bool stamps = config->timestamps == CONFIG_TIMESTAMPS_HARDWARE ||
                  (config->timestamps == CONFIG_TIMESTAMPS_AUTO && (uses_phc || host_has_phc()));

    /* Some NICs stamp only what goes to PTP's port, 319. */
    return stamps ? PRIVILEGE_NET_ADMIN | PRIVILEGE_NET_BIND_SERVICE | PRIVILEGE_PHC : 0;
}
