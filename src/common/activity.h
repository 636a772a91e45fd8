/* A job that is done at each tick when it can be: it remembers why not, and logs each change. */
#ifndef CHRONOSYNC_COMMON_ACTIVITY_H
#define CHRONOSYNC_COMMON_ACTIVITY_H

#include "common/component.h"

struct activity_words {
    const char *type; /* this and `label` are as in component_status */
    const char *label;
    const char *working; /* the two states on its line in `status` */
    const char *idle;
    const char *began; /* these two follow the name in the log */
    const char *stopped;
};

struct activity {
    const struct log *log;
    const struct activity_words *words;
    const char *name; /* of the clock, the socket or the file */
    struct log_limit limit;
    bool working;
    struct error reason;
};

/* The arguments are borrowed. */
struct activity activity_make(const struct log *log, const struct activity_words *words,
                              const char *name);

/* `failure` is NULL if the job was done. Returns whether it was. */
bool activity_record(struct activity *activity, const struct error *failure);

struct component_status activity_status(const struct activity *activity);

#endif
