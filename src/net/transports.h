/* The table of transports. */
#ifndef CHRONOSYNC_NET_TRANSPORTS_H
#define CHRONOSYNC_NET_TRANSPORTS_H

#include "net/transport.h"

/* In order of preference. It ends with NULL. */
extern const struct transport *const transports[];

#endif
