#include "common/worker.h"

#include "core/instant.h"

#include <errno.h>
#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <time.h>

/* The thread's own copy, since the worker may be gone before the thread begins. */
struct call {
    worker_job *job;
    void *context;
};

static void *run(void *argument)
{
    const struct call call = *(struct call *)argument;

    free(argument);
    call.job(call.context);
    return NULL;
}

int worker_start(struct worker *worker, worker_job *job, void *context)
{
    struct call *call = malloc(sizeof(*call));
    sigset_t all, before;

    if (!call)
        return ENOMEM;
    *call = (struct call){job, context};
    /* The thread inherits the mask. */
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);

    int cause = pthread_create(&worker->thread, NULL, run, call);

    pthread_sigmask(SIG_SETMASK, &before, NULL);
    worker->busy = cause == 0;
    if (cause != 0)
        free(call);
    return cause;
}

bool worker_collect(struct worker *worker)
{
    if (!worker->busy || pthread_tryjoin_np(worker->thread, NULL) != 0)
        return false;
    worker->busy = false;
    return true;
}

static int join_within(pthread_t thread, double patience_s)
{
    struct timespec limit;

    if (isinf(patience_s))
        return pthread_join(thread, NULL);
    clock_gettime(CLOCK_REALTIME, &limit);

    int64_t ns = limit.tv_nsec + ns_from_s(patience_s);

    limit.tv_sec += ns / NS_PER_S;
    limit.tv_nsec = (long)(ns % NS_PER_S);
    return pthread_timedjoin_np(thread, NULL, &limit);
}

bool worker_wait(struct worker *worker, double patience_s)
{
    worker->busy = worker->busy && join_within(worker->thread, patience_s) != 0;
    return !worker->busy;
}

void worker_let_go(struct worker *worker)
{
    if (worker->busy)
        pthread_detach(worker->thread);
    worker->busy = false;
}
