#include "ctl/date.h"

#include "control/protocol.h"

#include <stdlib.h>
#include <string.h>
#include <time.h>

#define DIGITS "0123456789"
#define DAY_S 86400

struct written {
    struct tm fields;
    bool zoned;
    int zone_s; /* ahead of UTC */
    int64_t fraction_ns;
};

/* Each `take` moves past what it accepts. */
static bool take(const char **text, const char *one_of)
{
    if (!**text || !strchr(one_of, **text))
        return false;
    ++*text;
    return true;
}

static bool take_digits(const char **text, size_t count, int *value)
{
    if (strspn(*text, DIGITS) < count)
        return false;
    for (*value = 0; count > 0; count--)
        *value = *value * 10 + *(*text)++ - '0';
    return true;
}

/* Two digits, after a separator that ISO 8601's basic form leaves out. */
static bool take_part(const char **text, const char *separator, int *value)
{
    const char *rest = *text;

    take(&rest, separator);
    if (!take_digits(&rest, 2, value))
        return false;
    *text = rest;
    return true;
}

static void take_fraction(const char **text, int64_t *fraction_ns)
{
    const char *rest = *text;
    int digit;

    if (!take(&rest, ".,"))
        return;
    for (int64_t unit_ns = NS_PER_S / 10; take_digits(&rest, 1, &digit); unit_ns /= 10) {
        *fraction_ns += digit * unit_ns;
        *text = rest;
    }
}

static bool read_zone(const char *text, struct written *date)
{
    int hours, minutes = 0;

    date->zoned = *text != '\0';
    take(&text, " ");
    if (!date->zoned || strcasecmp(text, "Z") == 0 || strcasecmp(text, "UTC") == 0)
        return true;

    int sign = *text == '-' ? -1 : 1;

    if (!take(&text, "+-") || !take_digits(&text, 2, &hours))
        return false;
    take_part(&text, ":", &minutes);
    date->zone_s = sign * (hours * 3600 + minutes * 60);
    return !*text && hours < 24 && minutes < 60;
}

static bool read_calendar(const char *text, struct written *date)
{
    struct tm *fields = &date->fields;

    if (!take_digits(&text, 4, &fields->tm_year) || !take_part(&text, "-", &fields->tm_mon) ||
        !take_part(&text, "-", &fields->tm_mday))
        return false;
    fields->tm_year -= 1900;
    fields->tm_mon--;
    if (!*text)
        return true;
    if (!take(&text, "Tt ") || !take_digits(&text, 2, &fields->tm_hour) ||
        !take_part(&text, ":", &fields->tm_min))
        return false;
    if (take_part(&text, ":", &fields->tm_sec))
        take_fraction(&text, &date->fraction_ns);
    return read_zone(text, date);
}

static bool read_seconds(const char *text, int64_t *seconds, int64_t *fraction_ns)
{
    bool negative = take(&text, "-");
    size_t count = strspn(text, DIGITS);

    *seconds = negative ? -1 : strtoll(text, NULL, 10); /* either is out of range if it must be */
    text += count;
    take_fraction(&text, fraction_ns);
    return count > 0 && !*text;
}

static bool same_fields(const struct tm *a, const struct tm *b)
{
    return a->tm_year == b->tm_year && a->tm_mon == b->tm_mon && a->tm_mday == b->tm_mday &&
           a->tm_hour == b->tm_hour && a->tm_min == b->tm_min && a->tm_sec == b->tm_sec;
}

static long local_zone_s(time_t time)
{
    struct tm local = {0};

    localtime_r(&time, &local);
    return local.tm_gmtoff;
}

/* mktime would guess where the clocks go forward or back, so both zones nearby are tried. */
static bool place_local(const char *text, time_t as_utc, int64_t *seconds, struct error *error)
{
    tzset();

    long before_s = local_zone_s(as_utc - DAY_S);
    long after_s = local_zone_s(as_utc + DAY_S);
    bool before = local_zone_s(as_utc - before_s) == before_s;
    bool after = after_s != before_s && local_zone_s(as_utc - after_s) == after_s;

    if (before == after)
        return error_set(error, "\"%s\" %s in the local time zone; add a zone, such as Z or +01:00",
                         text, before ? "comes twice" : "is skipped");
    *seconds = as_utc - (before ? before_s : after_s);
    return true;
}

static bool place(const char *text, const struct written *date, int64_t *seconds,
                  struct error *error)
{
    struct tm normal = date->fields;
    time_t as_utc = timegm(&normal);

    if (!same_fields(&normal, &date->fields))
        return error_set(error, "\"%s\" does not exist; check the month, the day and the time",
                         text);
    *seconds = (int64_t)as_utc - date->zone_s;
    return date->zoned || place_local(text, as_utc, seconds, error);
}

bool date_parse(const char *text, struct instant *time, struct error *error)
{
    struct written date = {0};
    int64_t seconds = 0;
    bool counted = text[0] == '@';

    if (counted ? !read_seconds(text + 1, &seconds, &date.fraction_ns)
                : !read_calendar(text, &date))
        return error_set(error,
                         "\"%.64s\" is not a date; write it like 2026-03-01T12:00:00Z, "
                         "\"2026-03-01 13:00\" for local time, or @1772366400",
                         text);
    if ((!counted && !place(text, &date, &seconds, error)) || !control_check_date(seconds, error))
        return false;
    time->ns = seconds * NS_PER_S + date.fraction_ns;
    return true;
}
