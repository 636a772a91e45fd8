/* A child process with one small job, which it can do when the daemon no longer can. */
#ifndef CHRONOSYNC_COMMON_CHILD_PROCESS_H
#define CHRONOSYNC_COMMON_CHILD_PROCESS_H

#include "common/error.h"

#include <sys/types.h>

struct helper {
    pid_t pid;
    int socket; /* keeps message boundaries */
};

/* Runs in the child, and must return once `socket` is at its end: the daemon has then gone. */
typedef void helper_job(int socket, void *context);

/* Call it before any thread starts. The child shows as `name`, of at most 15 bytes. Of the daemon's
 * files it keeps only the standard output and error, and no signal but SIGKILL ends it. */
bool helper_start(struct helper *helper, const char *name, helper_job *job, void *context,
                  struct error *error);

/* Closes the socket, and waits for the job to return. */
void helper_stop(struct helper *helper);

#endif
