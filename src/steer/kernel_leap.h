/* Leaves a leap second to the kernel, which moves CLOCK_REALTIME and the offset of CLOCK_TAI in one
 * act. It does so at its first tick after the clock's own midnight, so for a moment the clock and
 * the node's time are a second apart. No I/O. */
#ifndef CHRONOSYNC_STEER_KERNEL_LEAP_H
#define CHRONOSYNC_STEER_KERNEL_LEAP_H

#include "steer/rival.h"
#include "steer/servo.h"

/* It starts zeroed. */
struct kernel_leap {
    int leap;          /* as in node_status, from when it is ordered until it is over */
    struct instant at; /* on θ */
    bool asked;        /* the kernel is to make it. Clear this when the kernel has been reset */
};

/* Keeps the watch from taking the kernel's leap for a rival's step. `pair` is as the watch takes
 * it. Call it before the watch is consulted. */
void kernel_leap_excuse(const struct kernel_leap *leap, struct instant now,
                        struct rival_watch *watch, struct clock_pair pair);

/* Hides from the servo the second that the kernel is about to see to, and orders a step if it has
 * failed to. */
void kernel_leap_review(struct kernel_leap *leap, const struct node_status *status,
                        struct instant now, struct servo_input *input);

/* `due`, or earlier if it must be reviewed before that. */
struct instant kernel_leap_due(const struct kernel_leap *leap, struct instant now,
                               struct instant due);

#endif
