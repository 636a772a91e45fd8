/* A job that is done at each tick when it can be: it remembers why not, and logs each change. */
#ifndef CHRONOSYNC_COMMON_ACTIVITY_H
#define CHRONOSYNC_COMMON_ACTIVITY_H

#include "common/error.h"
#include "common/log.h"
#include "control/snapshot.h"

struct duty {
    const struct log *log;
    const char *name;   /* of the clock or the socket */
    const char *active; /* this and `idle` follow the name in the log */
    const char *idle;
    struct log_limit limit;
    bool working;
    struct error reason;
};

/* The strings are borrowed. */
struct duty duty_make(const struct log *log, const char *name, const char *active,
                      const char *idle);

/* `failure` is NULL if the job was done. */
void duty_record(struct duty *duty, const struct error *failure);

struct snapshot_duty duty_describe(const struct duty *duty);

#endif
