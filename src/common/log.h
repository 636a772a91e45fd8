/* Messages for the operator, to the journal or to standard error. All text is escaped here. */
#ifndef CHRONOSYNC_COMMON_LOG_H
#define CHRONOSYNC_COMMON_LOG_H

#include "common/error.h"
#include "core/instant.h"

#include <stdbool.h>
#include <syslog.h>

struct log {
    bool journal;
};

/* Holds back one kind of message: after a burst, one a minute gets through. */
struct log_limit {
    unsigned burst;
    unsigned spent;
    struct instant refilled;
    unsigned long long held_back;
};

/* Chooses the journal if that is where standard error leads. */
struct log log_open(void);

/* `priority` is one of syslog's, such as LOG_WARNING. */
void log_write(const struct log *log, int priority, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Writes the text at LOG_ERR. The journal also gets the code's name. */
void log_error(const struct log *log, const struct error *error);

/* Whether a message may be written at `now`. If not, it is counted. */
bool log_limit_allows(struct log_limit *limit, struct instant now);

/* Writes the message if the limit allows, and says how many it held back before. */
void log_limited(const struct log *log, struct log_limit *limit, int priority, const char *format,
                 ...) __attribute__((format(printf, 4, 5)));

#endif
