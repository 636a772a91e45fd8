#include "daemon/feed.h"

#include "clock/quality.h"
#include "daemon/duty.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/time.h>
#include <sys/un.h>
#include <unistd.h>

#define CHRONY_MAGIC 0x534f434b /* "SOCK" */

/* The datagram that chronyd expects, in this machine's own layout. */
struct chrony_sample {
    struct timeval system_time;
    double lead_s; /* the true time less the system clock */
    int is_pulse;
    int leap_warning;
    int unused;
    int magic;
};

struct feed {
    struct hardware_clock *clock;
    double tolerance_s;
    int fd; /* not connected, so that each sample finds whichever chronyd has the path now */
    struct sockaddr_un address;
    struct duty duty;
};

_Static_assert(sizeof(((struct sockaddr_un *)0)->sun_path) == CONFIG_SOCKET_SIZE,
               "a path must fit");

struct feed *feed_create(const struct log *log, struct hardware_clock *clock,
                         const struct config *config, struct error *error)
{
    struct feed *feed = malloc(sizeof(*feed));
    int fd = feed ? socket(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0) : -1;

    if (fd < 0) {
        error_set(error, "cannot make a socket for chrony_socket: %s", strerror(errno));
        free(feed);
        return NULL;
    }
    *feed =
        (struct feed){clock,
                      config->node.tolerance_s,
                      fd,
                      {.sun_family = AF_UNIX},
                      duty_make(log, feed->address.sun_path, "is being fed", "is not being fed")};
    memcpy(feed->address.sun_path, config->chrony_socket, CONFIG_SOCKET_SIZE);
    return feed;
}

void feed_destroy(struct feed *feed)
{
    if (feed)
        close(feed->fd);
    free(feed);
}

static const char *remedy(int cause)
{
    switch (cause) {
    case ENOENT:
    case ECONNREFUSED:
        return "start chronyd with a refclock SOCK at that path";
    case EACCES:
        return "let the daemon's user reach that socket and write to it";
    case EAGAIN:
        return "chronyd is not reading; check that it runs";
    default:
        return "check that the path is that of chronyd's refclock SOCK";
    }
}

static bool offer(struct feed *feed, const struct node *node, struct error *reason)
{
    struct clock_pair pair = hardware_clock_pair(feed->clock);
    struct node_status status;

    node_status(node, pair.hardware, &status);
    if (!quality_assess(&status, 0, feed->tolerance_s).synchronized)
        return error_set(reason, "this host is not known to be within tolerance of an ensemble");

    const struct chrony_sample sample = {
        .system_time = {(time_t)(pair.other.ns / NS_PER_S),
                        (suseconds_t)(pair.other.ns % NS_PER_S / 1000)},
        .lead_s = instant_diff_s(status.time, pair.other),
        .magic = CHRONY_MAGIC,
    };

    return sendto(feed->fd, &sample, sizeof(sample), MSG_NOSIGNAL,
                  (const struct sockaddr *)&feed->address, sizeof(feed->address)) >= 0 ||
           error_set(reason, "%s; %s", strerror(errno), remedy(errno));
}

void feed_send(struct feed *feed, const struct node *node)
{
    struct error reason;

    duty_record(&feed->duty, offer(feed, node, &reason) ? NULL : &reason);
}

void feed_describe(const struct feed *feed, struct snapshot *snapshot)
{
    snapshot->feed = duty_describe(&feed->duty);
}
