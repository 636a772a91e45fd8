#include "common/units.h"

#include "core/instant.h"

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

static struct phrase scaled(int64_t ns, const char *plus)
{
    static const struct {
        const char *name;
        double ns;
        double below; /* from here on, the next unit reads better */
    } units[] = {
        {"ns", 1.0, 999.5},       {"us", 1e3, 999.5},
        {"ms", 1e6, 999.5},       {"s", 1e9, 120.0},
        {"min", 60e9, 120.0},     {"h", 3600e9, 48.0},
        {"days", 86400e9, 730.0}, {"years", 365.25 * 86400e9, INFINITY},
    };
    double size_ns = fabs((double)ns);
    size_t unit = 0;

    while (size_ns / units[unit].ns >= units[unit].below)
        unit++;

    double value = size_ns / units[unit].ns;
    int decimals = unit == 0 ? 0 : (value < 99.95) + (value < 9.995);
    struct phrase phrase;
    (void)snprintf(phrase.text, sizeof(phrase.text), "%s%.*f %s", ns < 0 ? "-" : plus, decimals,
                   value, units[unit].name);
    return phrase;
}

struct phrase units_duration(int64_t ns)
{
    return scaled(ns, "");
}

struct phrase units_offset(int64_t ns)
{
    return scaled(ns, "+");
}

struct phrase units_seconds(double seconds)
{
    return scaled(ns_from_s(seconds), "");
}

struct phrase units_lead(double seconds)
{
    struct phrase phrase = units_seconds(fabs(seconds));
    size_t length = strlen(phrase.text);

    (void)snprintf(phrase.text + length, sizeof(phrase.text) - length, " %s",
                   seconds < 0 ? "behind" : "ahead of");
    return phrase;
}

static struct phrase calendar(int64_t ns, bool fraction)
{
    int64_t fraction_ns = ns % NS_PER_S;
    time_t seconds = (time_t)(ns / NS_PER_S);
    struct phrase phrase = {"unknown"};
    struct tm date;

    if (fraction_ns < 0) {
        fraction_ns += NS_PER_S;
        seconds--;
    }
    if (gmtime_r(&seconds, &date)) {
        size_t length = strftime(phrase.text, sizeof(phrase.text), "%F %T", &date);
        (void)snprintf(phrase.text + length, sizeof(phrase.text) - length,
                       fraction ? ".%06d UTC" : " UTC", (int)(fraction_ns / 1000));
    }
    return phrase;
}

struct phrase units_date(int64_t ns)
{
    return calendar(ns, true);
}

struct phrase units_second(int64_t ns)
{
    return calendar(ns, false);
}
