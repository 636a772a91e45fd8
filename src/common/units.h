/* Numbers in the units that a person would pick, in ASCII. */
#ifndef CHRONOSYNC_COMMON_UNITS_H
#define CHRONOSYNC_COMMON_UNITS_H

#include <stdint.h>

struct phrase {
    char text[48];
};

/* "12.3 us": three digits, in a unit from ns to years. */
struct phrase units_duration(int64_t ns);

/* The same, always with a sign. */
struct phrase units_offset(int64_t ns);

/* units_duration, from seconds. */
struct phrase units_seconds(double seconds);

/* "12.3 us ahead of", or "12.3 us behind" if it is negative. */
struct phrase units_lead(double seconds);

/* "2026-03-01 12:00:00.000000 UTC", from nanoseconds since 1970. */
struct phrase units_date(int64_t ns);

/* The same without the fraction. */
struct phrase units_second(int64_t ns);

#endif
