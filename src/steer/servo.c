#include "steer/servo.h"

#include <math.h>

#define SLEW_INTERVAL_S 0.1
/* The servo runs this long after a step is due. */
#define STEP_MARGIN_S 1e-6
/* A run that comes a whole horizon late overshoots by the error that it meant to remove, so the
 * horizon stays well above the scheduler's delays however fast the timer is. */
#define HORIZON_MIN_S 0.1
/* The share of the slew limit that is left for corrections on top of a slew at full speed. */
#define SLEW_HEADROOM 0.05

double servo_interval_s(const struct node *node, const struct node_status *status,
                        struct instant now)
{
    double until_tick_s = fmax(instant_diff_s(node_deadline(node), now), 0);

    if (status->step_reason && status->slew_remaining_s > 0)
        until_tick_s = fmin(until_tick_s, status->slew_remaining_s + STEP_MARGIN_S);
    return status->slew_offset_s != 0 ? fmin(until_tick_s, SLEW_INTERVAL_S) : until_tick_s;
}

struct servo_input servo_observe(const struct node *node, const struct node_status *status,
                                 struct instant now, struct instant steered)
{
    double horizon_s = fmax(servo_interval_s(node, status, now), HORIZON_MIN_S);
    /* A leap second is no reason to step any other error away. */
    bool leapt = fabs(fabs(instant_diff_s(status->time, steered)) - 1) < 0.5;

    return (struct servo_input){
        .error_ns = instant_diff_ns(status->time, steered),
        .horizon_s = horizon_s,
        .rate = node_rate(node, now, horizon_s),
        .lasting_rate = node_rate(node, now, 0),
        .step_ordered = status->step_reason && (leapt || !status->step_is_leap),
        .was_synchronized = status->was_synchronized,
    };
}

static bool should_step(const struct servo *servo, const struct node_settings *settings,
                        const struct servo_input *input, double error_s)
{
    if (input->step_ordered)
        return fabs(error_s) > settings->tolerance_s;

    bool either_way = settings->step_backward || !(servo->committed || servo->forward_only);
    double limit_s = servo->committed ? settings->step_threshold_s
                                      : fmax(settings->tolerance_s, servo->spared_s);

    return (either_way ? fabs(error_s) : error_s) > limit_s;
}

struct servo_action servo_decide(struct servo *servo, const struct node_settings *settings,
                                 const struct servo_input *input)
{
    struct servo_action action = {0};
    double error_s = (double)input->error_ns * 1e-9;

    if (should_step(servo, settings, input, error_s)) {
        action.step_ns = input->error_ns;
        error_s = 0;
    }
    servo->committed = servo->committed || input->was_synchronized;

    double max_slew = settings->max_slew_ppm * 1e-6;
    double own_slew = input->rate - input->lasting_rate;
    double limit = fmax(max_slew, fabs(own_slew) + SLEW_HEADROOM * max_slew);
    double slew = own_slew + error_s / input->horizon_s;

    action.rate = input->lasting_rate + fmin(fmax(slew, -limit), limit);
    return action;
}
