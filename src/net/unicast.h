/* UDP to one host, by the routing table. */
#ifndef CHRONOSYNC_NET_UNICAST_H
#define CHRONOSYNC_NET_UNICAST_H

#include "net/transport.h"

extern const struct transport unicast_transport;

#endif
