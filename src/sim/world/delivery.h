/* Carries datagrams between simulated hosts: late, twice, out of order or not at all. */
#ifndef CHRONOSYNC_SIM_WORLD_DELIVERY_H
#define CHRONOSYNC_SIM_WORLD_DELIVERY_H

#include "sim/world/world.h"

void delivery_send(struct world *world, const struct host *host, const struct route *route,
                   const struct message *message);
void delivery_send_news(struct world *world, const struct host *host, const struct route *route,
                        const struct news *news);

/* Sends what was recorded again, at its old intervals. */
void delivery_replay(struct world *world);

/* Gives up one reference. The last frees it. */
void datagram_release(struct datagram *datagram);

#endif
