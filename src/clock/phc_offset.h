/* What the setting phc_offset means. Any offset that TAI has had since 2017 stands for TAI, so that
 * no configuration needs an edit at a leap second. Every other is fixed against UTC. No I/O. */
#ifndef CHRONOSYNC_CLOCK_PHC_OFFSET_H
#define CHRONOSYNC_CLOCK_PHC_OFFSET_H

#include "core/course/leaps.h"

#include <math.h>

/* How far a PHC is ahead of UTC while TAI is `tai_offset_s` ahead. */
static inline double phc_offset_in_force_s(double setting_s, int tai_offset_s)
{
    bool means_tai = setting_s == floor(setting_s) && setting_s >= LEAP_2017_TAI_S &&
                     setting_s <= fmax(tai_offset_s, LEAP_2017_TAI_S);

    return means_tai ? tai_offset_s : setting_s;
}

/* UTC by a PHC that shows `shown`. The PHC itself says on which side of the `newest` leap it is. */
static inline struct instant phc_offset_to_utc(double setting_s, struct leap newest,
                                               struct instant shown)
{
    struct instant before =
        instant_add_s(shown, -phc_offset_in_force_s(setting_s, newest.before_s));

    return instant_diff_ns(before, leap_instant(newest)) < 0
               ? before
               : instant_add_s(shown, -phc_offset_in_force_s(setting_s, newest.after_s));
}

#endif
