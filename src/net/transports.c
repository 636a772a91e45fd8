#include "net/transports.h"

#include "net/multicast.h"
#include "net/ptp_unicast.h"
#include "net/unicast.h"

const struct transport *const transports[] = {
    &multicast_transport,
    &ptp_unicast_transport,
    &unicast_transport,
    NULL,
};
