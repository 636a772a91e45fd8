/* A child process with one small job, which it can do when the daemon no longer can. */
#ifndef CHRONOSYNC_COMMON_CHILD_PROCESS_H
#define CHRONOSYNC_COMMON_CHILD_PROCESS_H

#include "common/error.h"

#include <sys/types.h>

struct child_process {
    pid_t pid;
    int socket; /* keeps message boundaries */
};

/* Runs in the child, and must return once `socket` is at its end: the daemon has then gone. */
typedef void child_process_job(int socket, void *context);

/* Call it before any thread starts. The child shows as `name`, of at most 15 bytes. Of the daemon's
 * files it keeps only the standard output and error, and no signal but SIGKILL ends it. */
bool child_process_start(struct child_process *child, const char *name, child_process_job *job,
                         void *context, struct error *error);

/* Closes the socket, and waits for the job to return. */
void child_process_stop(struct child_process *child);

#endif
