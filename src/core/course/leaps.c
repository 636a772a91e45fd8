#include "core/course/leaps.h"

#define DAY_NS (86400 * NS_PER_S)

/* That leap is no concern of a clock that shows a wrong date. */
static const struct leap settled = {{LEAP_2017_NS}, LEAP_2017_TAI_S, LEAP_2017_TAI_S};

struct leap leaps_newest(const struct leaps *leaps)
{
    struct leap listed = leaps->listed.at.ns > settled.at.ns ? leaps->listed : settled;

    return leaps->shared.at.ns > listed.at.ns ? leaps->shared : listed;
}

bool leaps_learn(struct leaps *leaps, struct leap leap)
{
    const struct leap *known = &leaps->shared;

    if (leap.at.ns <= settled.at.ns || leap.at.ns < known->at.ns ||
        (leap.at.ns == known->at.ns && leap.after_s <= known->after_s))
        return false;
    leaps->shared = leap;
    return true;
}

struct instant leap_instant(struct leap leap)
{
    return instant_add_ns(leap.at, leap.after_s < leap.before_s ? -NS_PER_S : 0);
}

/* Of a year from 1970 on. */
static int64_t first_day(int64_t year)
{
    int64_t before = year - 1;

    return 365 * (year - 1970) + before / 4 - before / 100 + before / 400 - 477;
}

struct instant leap_next_chance(struct instant time)
{
    const int64_t july_to_new_year = 184;
    int64_t today = time.ns > 0 ? time.ns / DAY_NS : 0;
    int64_t year = 1970 + today / 366;

    while (first_day(year) <= today)
        year++;

    int64_t day = first_day(year);

    if (day - july_to_new_year > today)
        day -= july_to_new_year;
    return (struct instant){day < INT64_MAX / DAY_NS ? day * DAY_NS : INT64_MAX};
}

int leaps_between(const struct leaps *leaps, struct instant from, struct instant to)
{
    struct leap leap = leaps_newest(leaps);
    int64_t at_ns = leap_instant(leap).ns;

    return from.ns < at_ns && to.ns >= at_ns ? leap.after_s - leap.before_s : 0;
}

bool leaps_unknown_between(const struct leaps *leaps, struct instant from, struct instant to)
{
    struct instant chance = leap_next_chance(from.ns > leaps->expires.ns ? from : leaps->expires);

    if (chance.ns == leaps_newest(leaps).at.ns)
        chance = leap_next_chance(chance);
    return to.ns >= chance.ns - NS_PER_S;
}
