/* Finds the interfaces that have hardware timestamps, turns those on, and keeps their clocks
 * related to θ. It looks once a second, so that no packet has to wait for a clock to be read. */
#ifndef CHRONOSYNC_NET_NIC_TIMESTAMPS_H
#define CHRONOSYNC_NET_NIC_TIMESTAMPS_H

#include "clock/phc_set.h"
#include "config/config.h"
#include "control/snapshot.h"
#include "net/network.h"

struct nics;

/* The arguments must outlive it. Returns NULL on failure, as when hardware timestamps are required
 * and a named interface cannot give them. */
struct nics *nics_create(struct ev_loop *loop, struct phcs *phcs, struct network *network,
                         const struct config *config, struct error *error);

/* Accepts NULL. The NICs go on stamping, since other programs may have come to rely on that. */
void nics_destroy(struct nics *nics);

void nics_describe(const struct nics *nics, struct snapshot *snapshot);

#endif
