/* Lists of hosts, each with an optional port: peers, NTP servers and pools. */
#ifndef CHRONOSYNC_CONFIG_HOSTS_H
#define CHRONOSYNC_CONFIG_HOSTS_H

#include "config/fields.h"
#include "config/values.h"

#define PORT_MAX 65535

/* One `struct config_peer` of such a list. */
extern const struct field hosts_field;

/* Leaves the port 0 if the text has none. */
bool hosts_split(const char *text, struct config_peer *peer);

/* Gives those that have no port of their own the usual one. */
void hosts_give_port(struct config_peer *hosts, size_t count, unsigned port);

#endif
