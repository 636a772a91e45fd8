#include "common/child_process.h"

#include "common/retry.h"

#include <config.h>
#include <errno.h>
#include <signal.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

static void close_from(int first)
{
#ifdef HAVE_CLOSEFROM
    closefrom(first);
#else
    /* The limit on descriptors may be a billion, but ours are the lowest that were free. */
    for (int fd = first; fd <= UINT16_MAX; fd++)
        close(fd);
#endif
}

static _Noreturn void run_child(int socket, const char *name, child_process_job *job, void *context)
{
    sigset_t all;

    sigfillset(&all);
    sigprocmask(SIG_SETMASK, &all, NULL);
    /* What kills the daemon by its name or its process group then misses the child. */
    (void)prctl(PR_SET_NAME, name);
    (void)setsid();
    if (dup2(socket, STDIN_FILENO) < 0)
        _exit(EXIT_FAILURE);
    close_from(STDERR_FILENO + 1);
    job(STDIN_FILENO, context);
    _exit(EXIT_SUCCESS);
}

bool child_process_start(struct child_process *child, const char *name, child_process_job *job,
                         void *context, struct error *error)
{
    int ends[2];

    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) != 0)
        return error_set_errno(error, errno, "cannot make a socket for %s: %s", name,
                               strerror(errno));
    *child = (struct child_process){fork(), ends[0]};
    if (child->pid == 0) {
        close(ends[0]);
        run_child(ends[1], name, job, context);
    }
    if (child->pid < 0) {
        error_set_errno(error, errno,
                        "cannot start the process %s: %s; raise the limit on processes", name,
                        strerror(errno));
        close(ends[0]);
    }
    close(ends[1]);
    return child->pid > 0;
}

void child_process_stop(struct child_process *child)
{
    close(child->socket);
    (void)TEMP_FAILURE_RETRY(waitpid(child->pid, NULL, 0));
}
