/* Finds the interfaces that have hardware timestamps, turns those on, and keeps their clocks
 * related to θ. It looks once a second, so that no packet has to wait for a clock to be read. */
#ifndef CHRONOSYNC_NET_NIC_TIMESTAMPS_H
#define CHRONOSYNC_NET_NIC_TIMESTAMPS_H

#include "clock/phc_set.h"
#include "common/component.h"
#include "config/config.h"
#include "net/network.h"
#include "net/status.h"

struct nic_timestamps;

/* The arguments must outlive it. Returns NULL on failure, as when hardware timestamps are required
 * and a named interface cannot give them. */
struct nic_timestamps *nic_timestamps_create(struct ev_loop *loop, struct phc_set *phcs,
                                             struct network *network, const struct config *config,
                                             struct error *error);

/* Accepts NULL. The NICs go on stamping, since other programs may have come to rely on that. */
void nic_timestamps_destroy(struct nic_timestamps *nics);

/* The PRIVILEGE_ bits that they need on this host. With `uses_phc`, a PHC is expected even if the
 * host has none yet. */
unsigned nic_timestamps_privileges(const struct config *config, bool uses_phc);

void nic_timestamps_check(const struct nic_timestamps *nics, struct problems *problems);
void nic_timestamps_describe(const struct nic_timestamps *nics, struct network_status *status);

#endif
