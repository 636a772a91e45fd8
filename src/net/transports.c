#include "net/transports.h"

#include "net/multicast.h"
#include "net/unicast.h"

const struct transport *const transports[] = {
    &multicast_transport,
    &unicast_transport,
    NULL,
};
