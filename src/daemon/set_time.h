/* An operator's orders to move the ensemble. */
#ifndef CHRONOSYNC_DAEMON_SET_TIME_H
#define CHRONOSYNC_DAEMON_SET_TIME_H

#include "common/error.h"
#include "core/node.h"

/* Like node_set_time, with each refusal in words. `step_s` is how far ahead `time` is. */
bool set_time_order(struct node *node, struct instant now, struct instant time, bool backward,
                    double *step_s, struct error *error);

/* Like node_accept, with each refusal in words. */
bool set_time_accept(struct node *node, struct instant now, double *step_s, struct error *error);

#endif
