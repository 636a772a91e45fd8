/* Decides how a steered clock follows the node's time. No I/O: the simulator uses it too. */
#ifndef CHRONOSYNC_STEER_SERVO_H
#define CHRONOSYNC_STEER_SERVO_H

#include "core/node.h"

/* One per steered clock. It starts zeroed. */
struct servo {
    bool committed;  /* the clock has been called synchronized, so programs rely on it */
    double spared_s; /* until then, an error up to this is slewed: an earlier run kept the clock */
    bool forward_only; /* and that run's promise not to step back still holds */
};

struct servo_input {
    int64_t error_ns;    /* the node's time less the steered clock: positive if that is behind */
    double horizon_s;    /* how long the answer will stay in force */
    double rate;         /* d(time)/dθ over the horizon, with any slew */
    double lasting_rate; /* the same without a slew */

    bool was_synchronized; /* as in node_status */
    bool step_ordered;     /* the whole ensemble steps, in whichever direction */
};

struct servo_action {
    int64_t step_ns; /* add this to the clock; 0: no step */
    double rate;     /* then make d(steered clock)/dθ this */
};

/* How long after `now` the servo must run again: at the next tick, or sooner during a slew. */
double servo_interval_s(const struct node *node, const struct node_status *status,
                        struct instant now);

/* Gathers the input for a clock that read `steered` at `now`. `status` is the node's at `now`. */
struct servo_input servo_observe(const struct node *node, const struct node_status *status,
                                 struct instant now, struct instant steered);

/* Call it only while node_status.steering: after each node_tick, after each event that moves the
 * time or changes the state, and when servo_interval_s has passed. */
struct servo_action servo_decide(struct servo *servo, const struct node_settings *settings,
                                 const struct servo_input *input);

#endif
