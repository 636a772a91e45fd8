/* Whether the ptp4l that keeps a PHC still has a master. A child process does the asking, since
 * before linuxptp 4.0 that takes a right which the daemon should not keep. */
#ifndef CHRONOSYNC_SOURCE_PTP4L_WATCH_H
#define CHRONOSYNC_SOURCE_PTP4L_WATCH_H

#include "common/child_process.h"
#include "config/values.h"
#include "source/ptp4l_query.h"

struct ptp4l_watch {
    const struct config *config;
    struct child_process child;
    bool asking;
    struct instant asked; /* on θ */
    bool known;           /* `state` has been filled in */
    struct ptp4l_state state;
    bool keeper; /* a ptp4l is named in the configuration, or has been seen to keep the clock */
};

/* It forks. */
bool ptp4l_watch_start(struct ptp4l_watch *watch, const struct config *config, struct error *error);
void ptp4l_watch_stop(struct ptp4l_watch *watch);

/* Call it at each tick. `phc` is the N of /dev/ptpN, or -1 while that is missing. Returns whether
 * the clock may count, as far as ptp4l is concerned. */
bool ptp4l_watch_allows(struct ptp4l_watch *watch, int phc, struct instant now,
                        struct error *reason);

/* An errno if there is a socket that gave no answer, though the clock counts; otherwise 0. */
int ptp4l_watch_doubt(const struct ptp4l_watch *watch);

#endif
