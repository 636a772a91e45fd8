/* Asks ptp4l how it is, through its management socket. This blocks for up to a few seconds. */
#ifndef CHRONOSYNC_SOURCE_PTP4L_QUERY_H
#define CHRONOSYNC_SOURCE_PTP4L_QUERY_H

#include "wire/ptp_management.h"

struct ptp4l_state {
    int cause;        /* an errno if there was no answer, and then the rest is false */
    bool on_clock;    /* one of its ports has the PHC that was asked about */
    bool slave;       /* one of its ports follows a master */
    bool grandmaster; /* its clockClass says that it never follows one */
};

/* `scope` is the one to try first, and gets the one that worked. It gives up as soon as `cancel`
 * is readable. */
struct ptp4l_state ptp4l_query(const char *path, int phc, struct ptp_scope *scope, int cancel);

#endif
