#include "core/group/given_up.h"

#include "core/course/course.h"
#include "core/group/founders.h"

/* Clocks that nobody keeps differ by seconds, and those on local time by hours. */
#define NOTE_FROM_S 1.0
#define PROBLEM_FROM_S 86400.0
#define NOTE_MEMORY_S 86400.0

double given_up_lead_s(const struct given_up *given_up, const struct course *course)
{
    return instant_diff_s(given_up->date,
                          instant_add_ns(given_up->at, course_aim_ns(course, given_up->at)));
}

enum given_up_weight given_up_weigh(const struct given_up *given_up, const struct course *course,
                                    struct instant software)
{
    if (given_up->host == 0 || given_up->date.ns < PLAUSIBLE_SINCE_NS)
        return GIVEN_UP_NOTHING;

    double lead_s = given_up_lead_s(given_up, course);
    bool settled = course_had_outside_time(course) ||
                   (course->version != 0 && instant_diff_ns(course->slew.start, given_up->at) > 0);

    if (!settled && lead_s >= PROBLEM_FROM_S && lead_s < FOUNDERS_DATE_APART_S)
        return GIVEN_UP_PROBLEM;
    return lead_s > NOTE_FROM_S && instant_diff_s(software, given_up->at) < NOTE_MEMORY_S
               ? GIVEN_UP_NOTE
               : GIVEN_UP_NOTHING;
}

void given_up_merge(struct given_up *kept, const struct given_up *other,
                    const struct course *course, struct instant software)
{
    enum given_up_weight ours = given_up_weigh(kept, course, software);
    enum given_up_weight theirs = given_up_weigh(other, course, software);

    if (theirs > ours || (theirs == ours && instant_diff_ns(other->at, kept->at) > 0))
        *kept = *other;
    if (ours == GIVEN_UP_NOTHING && theirs == GIVEN_UP_NOTHING)
        *kept = (struct given_up){0};
}
