#include "core/course/jump.h"

#include "core/course/course.h"

#include <math.h>

bool jump_guarded(const struct node_settings *settings, const struct course *course)
{
    return course_had_outside_time(course) &&
           (settings->jump_delay_s > 0 ||
            fmin(settings->max_jump_forward_s, settings->max_jump_backward_s) < JUMP_UNLIMITED_S);
}

static double ahead_s(int64_t offset_ns, int64_t other_ns)
{
    return (double)ns_difference(offset_ns, other_ns) * 1e-9;
}

static bool too_far(const struct node_settings *settings, double amount_s)
{
    return amount_s >= settings->max_jump_forward_s || -amount_s >= settings->max_jump_backward_s;
}

void jump_review(struct jump *jump, const struct node_settings *settings,
                 const struct anchor_result *result, const struct course *course,
                 struct instant software, double claim_life_s)
{
    double least_s = fmax(settings->tolerance_s, JUMP_MIN_S) + result->radius_s;
    double amount_s = ahead_s(result->offset_ns, course_aim_ns(course, software));
    bool jumped =
        result->speaker != 0 && jump_guarded(settings, course) && fabs(amount_s) > least_s;
    bool same = result->speaker != 0 && fabs(ahead_s(result->offset_ns, jump->offset_ns)) <=
                                            fmax(least_s, fabs(amount_s) / 1000);

    if (jump->stage == JUMP_HELD && !same) {
        jump->ended.source = jump->source;
        jump->ended.amount_s = jump->amount_s;
        jump->ended.at = software;
    }
    if (!jumped) {
        jump->stage = JUMP_NONE;
        return;
    }
    if (jump->stage == JUMP_NONE || !same) {
        jump->stage = JUMP_HELD;
        jump->since = jump->single = software;
        jump->first_read = result->read;
    }
    jump->source = result->speaker;
    jump->offset_ns = result->offset_ns;
    jump->amount_s = amount_s;
    /* During a long slew, outside time may have come back to the time that is still shown. */
    jump->too_far =
        too_far(settings, amount_s) &&
        too_far(settings, ahead_s(result->offset_ns, course_offset_ns(course, software)));
    if (result->sources < 2)
        jump->single = software;
    /* An anchor that restarts would otherwise be a second source to its own last claim. */
    if (instant_diff_s(software, jump->single) > claim_life_s ||
        (!jump->too_far &&
         instant_diff_s(result->read, jump->first_read) >= settings->jump_delay_s))
        jump->stage = JUMP_FOLLOWED;
}
