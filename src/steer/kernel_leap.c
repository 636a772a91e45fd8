#include "steer/kernel_leap.h"

#include <math.h>

/* The midnight of a clock that is further off than this is not the ensemble's. */
#define ERROR_MAX_S 0.1
/* The kernel's leap is within this of the node's. */
#define WINDOW_S 0.25
/* The kernel heeds its flag only from the next whole second on. */
#define NOTICE_S (1 + WINDOW_S)

void kernel_leap_excuse(const struct kernel_leap *leap, struct instant now,
                        struct rival_watch *watch, struct clock_pair pair)
{
    if (leap->asked && instant_diff_s(leap->at, now) < WINDOW_S &&
        fabs(rival_watch_gain_s(watch, pair) + leap->leap) < WINDOW_S)
        watch->pair.other = instant_add_ns(watch->pair.other, -leap->leap * NS_PER_S);
}

void kernel_leap_review(struct kernel_leap *leap, const struct node_status *status,
                        struct instant now, struct servo_input *input)
{
    bool ordered = status->leap_ordered && status->leap != 0;
    double error_s = (double)input->error_ns * 1e-9;

    if (ordered) {
        leap->leap = status->leap;
        leap->at = instant_add_s(now, status->leap_in_s);
    }
    if (leap->leap == 0)
        return;

    double left_s = instant_diff_s(leap->at, now);

    if (left_s <= -WINDOW_S || (left_s > WINDOW_S && !ordered)) {
        input->step_ordered =
            input->step_ordered || (left_s < 0 && fabs(error_s + leap->leap) < WINDOW_S);
        *leap = (struct kernel_leap){0};
    } else if (left_s > WINDOW_S) {
        leap->asked = fabs(error_s) < ERROR_MAX_S && (leap->asked || left_s > NOTICE_S);
    } else if (leap->asked) {
        if (fabs(fabs(error_s) - 1) < WINDOW_S)
            input->error_ns -= llround(error_s) * NS_PER_S;
        input->step_ordered = false; /* any step would make the kernel forget the leap */
    }
}

/* A reading of the clock at each end of the window also keeps packets' timestamps unambiguous. */
struct instant kernel_leap_due(const struct kernel_leap *leap, struct instant now,
                               struct instant due)
{
    struct instant opens = instant_add_s(leap->at, -WINDOW_S);
    struct instant next =
        instant_diff_ns(now, opens) < 0 ? opens : instant_add_s(leap->at, WINDOW_S);

    return leap->leap != 0 && instant_diff_ns(next, due) < 0 ? next : due;
}
