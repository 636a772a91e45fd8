/* Tells the log of each change in the host's health, and keeps systemd's status line. */
#ifndef CHRONOSYNC_DAEMON_HEALTH_LOG_H
#define CHRONOSYNC_DAEMON_HEALTH_LOG_H

#include "common/log.h"
#include "control/snapshot.h"

#define HEALTH_LOG_LINE_SIZE 256

struct logged_problem {
    const char *code;
    const char *remedy;
    char subject[PROBLEM_SUBJECT_SIZE];
    bool note;
};

/* The caller fills in the first two and zeroes the rest. */
struct health_log {
    const struct log *log;
    double started_s; /* on the clock of the problems */

    struct log_limit limits[2]; /* of problems, and of notes */
    char status_line[HEALTH_LOG_LINE_SIZE];
    size_t count;
    struct logged_problem logged[PROBLEMS_MAX];
};

void health_log_update(struct health_log *health_log, const struct snapshot *snapshot);

#endif
