/* UDP to the group, on each channel. */
#ifndef CHRONOSYNC_NET_MULTICAST_H
#define CHRONOSYNC_NET_MULTICAST_H

#include "net/transport.h"

extern const struct transport multicast_transport;

#endif
