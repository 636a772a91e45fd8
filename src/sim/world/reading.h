/* One simulated host at one instant, as the meter and the audit see it. */
#ifndef CHRONOSYNC_SIM_WORLD_READING_H
#define CHRONOSYNC_SIM_WORLD_READING_H

#include "core/node.h"

struct reading {
    bool up;
    struct node_status status;
    struct instant system;
    struct instant last_time; /* the latest that it has shown while or since it was synchronized */
    uint64_t last_id;
    struct instant last_read;
    unsigned island; /* the lowest host that it can exchange datagrams with, by any way round */
};

#endif
