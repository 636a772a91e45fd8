/* Leap seconds, and how far TAI is ahead of UTC. Only the newest leap matters. */
#ifndef CHRONOSYNC_CORE_COURSE_LEAPS_H
#define CHRONOSYNC_CORE_COURSE_LEAPS_H

#include "core/outside.h"

/* Servers announce a leap second at least this long before. */
#define LEAP_NOTICE_S 86400.0
/* The last one that every host knows of, and how far TAI has been ahead since. */
#define LEAP_2017_NS (1483228800 * NS_PER_S)
#define LEAP_2017_TAI_S 37

/* All zero knows of none since 2017. */
struct leaps {
    struct leap listed;     /* the last in this host's list */
    struct instant expires; /* until then, that list has them all */
    struct leap shared;     /* the newest that any host knows of */
};

/* The newest, past or to come. */
struct leap leaps_newest(const struct leaps *leaps);

/* Returns whether that was news. */
bool leaps_learn(struct leaps *leaps, struct leap leap);

/* What UTC reads when it leaps, before it does. */
struct instant leap_instant(struct leap leap);

/* The first midnight after `time` at which a leap may be: on 1 January or 1 July. */
struct instant leap_next_chance(struct instant time);

/* What leaps take off a clock that read UTC at `from`, and has run on to `to`. */
int leaps_between(const struct leaps *leaps, struct instant from, struct instant to);

/* Whether there may have been one between those that we know nothing of. */
bool leaps_unknown_between(const struct leaps *leaps, struct instant from, struct instant to);

#endif
