/* Makes the system clock follow the node's time, and tells the kernel how good it is. */
#ifndef CHRONOSYNC_STEER_SYSTEM_CLOCK_H
#define CHRONOSYNC_STEER_SYSTEM_CLOCK_H

#include "clock/hardware.h"
#include "common/error.h"
#include "common/log.h"
#include "config/config.h"
#include "control/snapshot.h"

struct steering;

/* Takes charge of the system clock. The arguments must outlive it. Returns NULL on failure. */
struct steering *steering_create(const struct log *log, struct hardware_clock *clock,
                                 struct node *node, const struct config *config,
                                 struct error *error);

/* Leaves the clock at the ensemble's lasting rate, marked unsynchronized. Accepts NULL. */
void steering_destroy(struct steering *steering);

/* Adjusts the clock. `reason` is static text that completes "because ..." if the node's time has
 * just moved, and NULL otherwise. Returns when, on θ, it must run again at the latest. */
struct instant steering_update(struct steering *steering, const char *reason);

/* Whether the clock has had its last free step. Until then, tell nobody "synchronized". */
bool steering_committed(const struct steering *steering);

/* Adds the clock to a snapshot that has its status and its system time. */
void steering_describe(const struct steering *steering, struct snapshot *snapshot);

#endif
