/* The world's NTP servers, and its leap second. */
#ifndef CHRONOSYNC_SIM_WORLD_SERVERS_H
#define CHRONOSYNC_SIM_WORLD_SERVERS_H

#include "sim/world/world.h"

void servers_init(struct world *world);

/* Gives a new node the servers, and the list of leap seconds. */
void servers_configure(struct world *world, struct host *host);

/* Sends the requests that are due, and plans their answers. */
void servers_poll(struct world *world, struct host *host);

#endif
