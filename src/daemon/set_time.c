#include "daemon/set_time.h"

#include "common/timespec.h"

#define STILL_JOINING "this host is still joining; try again in a few seconds"

bool set_time_order(struct node *node, struct instant now, struct instant time, bool backward,
                    double *step_s, struct error *error)
{
    *step_s = instant_diff_s(time, node_time(node, now));
    if (time.ns < instant_read(CLOCK_MONOTONIC).ns)
        return error_set(error, "the kernel's clock cannot hold a date before 1970 plus the "
                                "host's uptime; give a later one");
    switch (node_set_time(node, now, time, backward)) {
    case SET_TIME_JOINING:
        return error_set(error, STILL_JOINING);
    case SET_TIME_ANCHORED:
        return error_set(error, "an anchor would undo that; set the anchor's clock instead, or "
                                "stop the anchors that \"chronosyncctl status\" lists");
    case SET_TIME_BACKWARD:
        return error_set(error,
                         "that would step every host back by %.3f s, which can upset running "
                         "programs; add --backward if you mean it",
                         -*step_s);
    case SET_TIME_DONE:
        break;
    }
    return true;
}

bool set_time_accept(struct node *node, struct instant now, double *step_s, struct error *error)
{
    switch (node_accept(node, now, step_s)) {
    case ACCEPT_NOTHING:
        return error_set(error, "there is nothing to accept: no jump is held back, no slew is "
                                "under way, and no report waits for an operator");
    case ACCEPT_JOINING:
        return error_set(error, STILL_JOINING);
    case ACCEPT_DONE:
        break;
    }
    return true;
}
