#include "net/lookup.h"

#include "common/worker.h"

#include <errno.h>
#include <netdb.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* The worker owns it, and shares nothing else with the loop. */
struct job {
    int fd;
    int preferred_family;
    uint16_t port;
    char name[NI_MAXHOST];
};

/* Leaves half of the room to the other family. */
static void collect(const struct addrinfo *found, int family, uint16_t port,
                    struct lookup_result *result)
{
    size_t end = result->count + LOOKUP_ADDRESSES_MAX / 2;

    for (; found && result->count < end; found = found->ai_next) {
        union socket_address socket = {0};

        if (found->ai_family != family || found->ai_addrlen > sizeof(socket))
            continue;
        memcpy(&socket, found->ai_addr, found->ai_addrlen);
        result->addresses[result->count] = address_from_socket(&socket);
        result->addresses[result->count++].port = port;
    }
}

static void run(void *argument)
{
    const struct addrinfo hints = {.ai_socktype = SOCK_DGRAM};
    struct job *job = argument;
    struct lookup_result result;
    struct addrinfo *found;

    memset(&result, 0, sizeof(result));
    result.failure = getaddrinfo(job->name, NULL, &hints, &found);
    if (result.failure == 0) {
        collect(found, job->preferred_family, job->port, &result);
        collect(found, job->preferred_family == AF_INET ? AF_INET6 : AF_INET, job->port, &result);
        freeaddrinfo(found);
        if (result.count == 0)
            result.failure = EAI_NONAME;
    }
    (void)send(job->fd, &result, sizeof(result), MSG_NOSIGNAL);
    close(job->fd);
    free(job);
}

int lookup_start(const char *name, unsigned port, int preferred_family)
{
    int ends[2];

    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC | SOCK_NONBLOCK, 0, ends) != 0)
        return -1;

    struct job *job = malloc(sizeof(*job));
    struct worker worker = {0};
    int cause = ENOMEM;

    if (job) {
        *job = (struct job){ends[1], preferred_family, (uint16_t)port, ""};
        snprintf(job->name, sizeof(job->name), "%s", name);
        cause = worker_start(&worker, run, job);
        worker_let_go(&worker);
    }
    if (cause == 0)
        return ends[0];
    free(job);
    close(ends[0]);
    close(ends[1]);
    errno = cause;
    return -1;
}

struct lookup_result lookup_finish(int fd)
{
    struct lookup_result result;

    if (recv(fd, &result, sizeof(result), 0) != (ssize_t)sizeof(result))
        return (struct lookup_result){.failure = EAI_AGAIN};
    return result;
}
