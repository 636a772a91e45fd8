/* The one judgement of a host's health. Status, watch, metrics, doctor, systemd's status line and
 * the log only show it. docs/troubleshooting.md lists the codes. No I/O. */
#ifndef CHRONOSYNC_CONTROL_HEALTH_H
#define CHRONOSYNC_CONTROL_HEALTH_H

#include "control/symptoms.h"

/* Starts zeroed. */
struct health {
    struct problems problems;
    struct drop_history drops;
};

/* These add what the components say of themselves. */
struct health_reporters {
    void *context;
    void (*transports)(void *context, struct component_report *report);
    void (*others)(void *context, struct component_report *report);
};

/* Brings `health->problems` up to date, and fills in the snapshot's components and problems. To
 * tell what lasts from what passes, it must be called about once a second, or more often. `now_s`
 * is on any clock that does not step. */
void health_judge(struct health *health, struct snapshot *snapshot,
                  const struct health_reporters *reporters, double now_s);

#endif
