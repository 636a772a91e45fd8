#include "net/remotes.h"

#include "net/address.h"

/* Each neighbour gets a unicast copy at least once in this many samples. */
#define IDLE_SAMPLES (16 * MESSAGE_ENTRIES_MAX)

struct remote *remotes_find(struct remotes *remotes, const struct address *address)
{
    for (size_t i = 0; i < REMOTES_MAX; i++)
        if (remotes->items[i].address.port && address_equal(&remotes->items[i].address, address))
            return &remotes->items[i];
    return NULL;
}

static uint32_t idle_samples(const struct remotes *remotes, const struct remote *remote)
{
    return remote->address.port ? remotes->sequence - remote->sequence : UINT32_MAX;
}

struct remote *remotes_use(struct remotes *remotes, const struct route *route, unsigned interface)
{
    struct remote *remote = remotes_find(remotes, &route->address);

    remotes->sequence = route->sequence;
    if (!remote) {
        remote = &remotes->items[0];
        for (size_t i = 1; i < REMOTES_MAX; i++)
            if (idle_samples(remotes, &remotes->items[i]) > idle_samples(remotes, remote))
                remote = &remotes->items[i];
        *remote = (struct remote){.address = route->address, .way.interface = interface};
    }
    remote->sequence = route->sequence;
    return remote;
}

void remote_review_kind(struct remote *remote)
{
    const struct remote_way *way = &remote->way;
    const struct remote_way *judged = &remote->judged;

    if (way->interface != judged->interface || way->in_ptp != judged->in_ptp ||
        way->hardware != judged->hardware)
        stamp_kind_presume(&remote->kind, way->hardware);
    remote->judged = *way;
}

bool remotes_use_nic(const struct remotes *remotes, unsigned interface, bool only_in_ptp)
{
    for (size_t i = 0; i < REMOTES_MAX; i++) {
        const struct remote *remote = &remotes->items[i];

        if (remote->way.interface == interface && idle_samples(remotes, remote) <= IDLE_SAMPLES &&
            (remote->way.in_ptp || !only_in_ptp) && stamp_kind_is_hardware(&remote->kind))
            return true;
    }
    return false;
}
