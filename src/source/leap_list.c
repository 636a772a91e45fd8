#include "source/leap_list.h"

#include "core/course/leaps.h"
#include "wire/ntp.h"

#include <string.h>

/* 2200, which an instant can still hold. */
#define LATEST_S (SECONDS_1900_TO_1970 + 7258118400LL)
#define TAI_OFFSET_MAX_S 999
#define BLANKS " \t"

struct progress {
    struct leap_list list;
    bool has_2017;
    bool has_end;
};

/* Moves past blanks and a number of at most `most`. */
static bool take_number(const char **text, int64_t most, int64_t *number)
{
    const char *first = *text + strspn(*text, BLANKS);

    *number = 0;
    for (*text = first; **text >= '0' && **text <= '9' && *number <= most; ++*text)
        *number = *number * 10 + (**text - '0');
    return *text > first && *number <= most;
}

static bool take_date(const char **text, struct instant *date)
{
    int64_t seconds;

    if (!take_number(text, LATEST_S, &seconds) || seconds <= SECONDS_1900_TO_1970)
        return false;
    date->ns = (seconds - SECONDS_1900_TO_1970) * NS_PER_S;
    return true;
}

/* Whether only blanks and a comment are left of the line. */
static bool at_end(const char *text)
{
    return strchr("#\n", text[strspn(text, BLANKS)]) != NULL;
}

/* These two return what is wrong with the line, or NULL. */
static const char *parse_entry(const char *line, struct progress *progress)
{
    struct leap *last = &progress->list.last;
    struct instant at;
    int64_t offset_s;

    if (!take_date(&line, &at) || !take_number(&line, TAI_OFFSET_MAX_S, &offset_s) || !at_end(line))
        return "this is not a date in seconds since 1900, followed by TAI's offset";
    if (leap_next_chance(instant_add_ns(at, -1)).ns != at.ns)
        return "this date is not the start of 1 January or 1 July";
    if (at.ns <= last->at.ns)
        return "this date is not after the one before";
    if (last->at.ns != 0 && offset_s != last->after_s + 1 && offset_s != last->after_s - 1)
        return "TAI's offset does not change by one second here";
    *last =
        (struct leap){at, (int16_t)(last->at.ns ? last->after_s : offset_s - 1), (int16_t)offset_s};
    progress->has_2017 |= at.ns == LEAP_2017_NS && offset_s == LEAP_2017_TAI_S;
    progress->has_end = false;
    return NULL;
}

static const char *parse_line(const char *line, struct progress *progress)
{
    if (strncmp(line, "#@", 2) == 0) {
        line += 2;
        return take_date(&line, &progress->list.expires) && at_end(line)
                   ? NULL
                   : "this is not a date of expiry in seconds since 1900";
    }
    progress->has_end |= strncmp(line, "#h", 2) == 0;
    return at_end(line) ? NULL : parse_entry(line, progress);
}

/* The date of expiry comes first, so a list that was cut short would vouch for leaps it lacks. */
static const char *lack_of(const struct progress *progress)
{
    if (progress->list.expires.ns == 0)
        return "a date of expiry (a line that begins with #@)";
    if (!progress->has_2017)
        return "the leap second of 2017, to an offset of 37 s";
    return progress->has_end ? NULL : "its last line (which begins with #h)";
}

bool leap_list_parse(const char *text, const char *name, struct leap_list *list,
                     struct error *error)
{
    struct progress progress = {0};

    for (unsigned number = 1; *text; number++) {
        const char *fault = parse_line(text, &progress);

        if (fault)
            return error_set(error, "%s:%u: %s", name, number, fault);
        text += strcspn(text, "\n");
        text += *text == '\n';
    }
    if (lack_of(&progress))
        return error_set(error, "%s: the list lacks %s", name, lack_of(&progress));
    *list = progress.list;
    return true;
}
