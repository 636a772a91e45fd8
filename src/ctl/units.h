/* Numbers in the units that a person would pick, in ASCII. */
#ifndef CHRONOSYNC_CTL_UNITS_H
#define CHRONOSYNC_CTL_UNITS_H

#include <stdint.h>

struct phrase {
    char text[48];
};

/* "12.3 us": three digits, in a unit from ns to years. */
struct phrase units_duration(int64_t ns);

/* The same, always with a sign. */
struct phrase units_offset(int64_t ns);

/* "2026-03-01 12:00:00.000000 UTC", from nanoseconds since 1970. */
struct phrase units_date(int64_t ns);

#endif
