/* Unicast inside PTP, where a NIC at either end stamps nothing else. */
#ifndef CHRONOSYNC_NET_PTP_UNICAST_H
#define CHRONOSYNC_NET_PTP_UNICAST_H

#include "net/transport.h"

extern const struct transport ptp_unicast_transport;

#endif
