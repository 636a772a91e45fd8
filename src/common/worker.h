/* A thread for one job that may block, such as on a disk or a name server, beside the event loop.
 * The caller asks whether it has ended, so this needs no descriptor and no loop. */
#ifndef CHRONOSYNC_COMMON_WORKER_H
#define CHRONOSYNC_COMMON_WORKER_H

#include <pthread.h>
#include <stdbool.h>

typedef void worker_job(void *context);

/* Starts zeroed, and can run one job after another. */
struct worker {
    bool busy; /* from worker_start until the job is collected or let go */
    pthread_t thread;
};

/* The worker must not be busy. While it is, `context` belongs to the job. The job takes no signal,
 * not even the SIGXFSZ of a file that has reached its limit. Returns 0 or an errno. */
int worker_start(struct worker *worker, worker_job *job, void *context);

/* Never waits. Returns true once for each job, when it has ended. */
bool worker_collect(struct worker *worker);

/* Waits up to about `patience_s`, which may be INFINITY. Returns whether the worker is idle now. If
 * not, the job still has its context, which must not be freed. */
bool worker_wait(struct worker *worker, double patience_s);

/* Lets the job run on alone, for one that frees its own context. The worker is then idle. */
void worker_let_go(struct worker *worker);

#endif
