#include "common/log.h"

#include "common/systemd.h"
#include "common/text.h"
#include "common/timespec.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define LINE_SIZE 1024
#define REFILL_NS (60 * NS_PER_S)

struct log log_open(void)
{
    const char *stream = getenv("JOURNAL_STREAM");
    struct stat status;
    char ours[48];

    if (!stream || fstat(STDERR_FILENO, &status) != 0)
        return (struct log){.journal = false};
    snprintf(ours, sizeof(ours), "%ju:%ju", (uintmax_t)status.st_dev, (uintmax_t)status.st_ino);
    return (struct log){.journal = strcmp(stream, ours) == 0};
}

__attribute__((format(printf, 4, 0))) static void emit(const struct log *log, int priority,
                                                       unsigned long long held_back,
                                                       const char *format, va_list arguments)
{
    char text[LINE_SIZE];
    char count[64] = "";

    vsnprintf(text, sizeof(text), format, arguments);
    if (held_back)
        snprintf(count, sizeof(count), " (%llu more like this were not logged)", held_back);

    char line[LINE_SIZE + sizeof(count)];

    snprintf(line, sizeof(line), "%s%s", TEXT_SAFE_N(text, LINE_SIZE), count);
    if (!log->journal || !systemd_journal_write(priority, line))
        fprintf(stderr, "%s\n", line);
}

void log_write(const struct log *log, int priority, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    emit(log, priority, 0, format, arguments);
    va_end(arguments);
}

void log_error(const struct log *log, const struct error *error)
{
    const char *safe = TEXT_SAFE_N(error->text, LINE_SIZE);

    if (!log->journal || !systemd_journal_write_error(error->code, safe))
        fprintf(stderr, "%s\n", safe);
}

bool log_limit_allows(struct log_limit *limit, struct instant now)
{
    int64_t earned = instant_diff_ns(now, limit->refilled) / REFILL_NS;

    if (earned >= limit->spent) {
        limit->spent = 0;
        limit->refilled = now;
    } else if (earned > 0) {
        limit->spent -= (unsigned)earned;
        limit->refilled = instant_add_ns(limit->refilled, earned * REFILL_NS);
    }
    if (limit->spent >= limit->burst) {
        limit->held_back++;
        return false;
    }
    limit->spent++;
    return true;
}

void log_limited(const struct log *log, struct log_limit *limit, int priority, const char *format,
                 ...)
{
    va_list arguments;

    if (!log_limit_allows(limit, instant_read(CLOCK_MONOTONIC_RAW)))
        return;
    va_start(arguments, format);
    emit(log, priority, limit->held_back, format, arguments);
    va_end(arguments);
    limit->held_back = 0;
}
