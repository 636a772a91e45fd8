/* The way from gpsd: a datagram socket that it writes to, or a connection to its port. */
#ifndef CHRONOSYNC_SOURCE_GPSD_LINK_H
#define CHRONOSYNC_SOURCE_GPSD_LINK_H

#include "config/values.h"
#include "source/gps_sample.h"

#include <ev.h>
#include <sys/un.h>

/* Far more than a TOFF or a PPS takes. Longer lines are passed over. */
#define GPSD_LINE_MAX 1024

/* Fill in the first group, and leave the rest zeroed. */
struct gpsd_link {
    struct ev_loop *loop;
    const struct config *config;
    /* Gets either a sample, or why a datagram is none. */
    void (*arrived)(void *context, const struct gps_sample *sample, const struct error *fault);
    void *context;

    ev_io watcher;
    struct error fault;       /* why it was last closed, or could not be opened; or empty */
    struct sockaddr_un bound; /* the file that it has made, if any */
    size_t length;
    char line[GPSD_LINE_MAX];
};

/* Does nothing if it is open, and never blocks. */
void gpsd_link_open(struct gpsd_link *link);

void gpsd_link_close(struct gpsd_link *link);

#endif
