/* Makes the PTP hardware clocks that `steer` names follow the node's time. */
#ifndef CHRONOSYNC_STEER_PHC_CLOCK_H
#define CHRONOSYNC_STEER_PHC_CLOCK_H

#include "clock/phc_set.h"
#include "config/config.h"
#include "control/snapshot.h"

struct phc_steering;

/* The arguments must outlive it. A clock that is not there yet is waited for; one that cannot be
 * used is a failure, and gives NULL. */
struct phc_steering *phc_steering_create(struct phcs *phcs, struct node *node,
                                         const struct config *config, struct error *error);

/* Leaves the clocks at the ensemble's lasting rate. Accepts NULL. */
void phc_steering_destroy(struct phc_steering *steering);

/* As steering_update. */
struct instant phc_steering_update(struct phc_steering *steering, const char *reason);

/* Whether every clock that is there has had its last free step. */
bool phc_steering_committed(const struct phc_steering *steering);

void phc_steering_describe(struct phc_steering *steering, struct snapshot *snapshot);

#endif
