#include "output/chrony_feed.h"

#include "common/activity.h"
#include "common/child_process.h"
#include "daemon/privileges.h"
#include "steer/quality.h"

#include <errno.h>
#include <linux/capability.h>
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
    struct child_process relay;
    int cause; /* the errno of the last sample that the relay has answered for; -1 before that */
    struct sockaddr_un address;
    struct duty duty;
};

_Static_assert(sizeof(((struct sockaddr_un *)0)->sun_path) == CONFIG_SOCKET_SIZE,
               "a path must fit");

/* chronyd makes its socket anew at each start, for root alone to write. So the right to write there
 * is needed for good, and stays with this process, which does nothing else. It answers each sample
 * with an errno. */
static void relay_samples(int daemon, void *context)
{
    const struct sockaddr_un *address = context;
    /* Not connected, so that each sample finds whichever chronyd has the path now. */
    int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK, 0);
    struct chrony_sample sample;

    (void)needs_drop(~(1ULL << CAP_DAC_OVERRIDE));
    while (TEMP_FAILURE_RETRY(recv(daemon, &sample, sizeof(sample), 0)) == sizeof(sample)) {
        sample.magic = CHRONY_MAGIC;

        ssize_t sent = sendto(fd, &sample, sizeof(sample), 0, (const struct sockaddr *)address,
                              sizeof(*address));
        int cause = sent < 0 ? errno : 0;

        (void)send(daemon, &cause, sizeof(cause), MSG_DONTWAIT);
    }
    close(fd);
}

struct feed *feed_create(const struct log *log, struct hardware_clock *clock,
                         const struct config *config, struct error *error)
{
    struct feed *feed = malloc(sizeof(*feed));

    if (!feed) {
        error_set(error, "out of memory");
        return NULL;
    }
    *feed = (struct feed){
        .clock = clock,
        .tolerance_s = config->node.tolerance_s,
        .cause = -1,
        .address.sun_family = AF_UNIX,
        .duty = duty_make(log, config->chrony_socket, "is being fed", "is not being fed"),
    };
    memcpy(feed->address.sun_path, config->chrony_socket, CONFIG_SOCKET_SIZE);
    if (!child_process_start(&feed->relay, "chronosync-feed", relay_samples, &feed->address,
                             error)) {
        free(feed);
        return NULL;
    }
    if (needs_drop(1ULL << CAP_DAC_OVERRIDE))
        return feed;
    error_set(error, "cannot give up CAP_DAC_OVERRIDE: %s; let the daemon call capset",
              strerror(errno));
    feed_destroy(feed);
    return NULL;
}

void feed_destroy(struct feed *feed)
{
    if (feed)
        child_process_stop(&feed->relay);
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
    case EPIPE:
        return "the process chronosync-feed has ended; restart the daemon";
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
    };
    int answer;

    while (recv(feed->relay.socket, &answer, sizeof(answer), MSG_DONTWAIT) == sizeof(answer))
        feed->cause = answer;
    if (send(feed->relay.socket, &sample, sizeof(sample), MSG_DONTWAIT | MSG_NOSIGNAL) < 0)
        feed->cause = errno;
    return feed->cause <= 0 ||
           error_set(reason, "%s; %s", strerror(feed->cause), remedy(feed->cause));
}

void feed_send(struct feed *feed, const struct node *node)
{
    struct error reason;

    if (!offer(feed, node, &reason))
        duty_record(&feed->duty, &reason);
    else if (feed->cause == 0)
        duty_record(&feed->duty, NULL);
}

void feed_describe(const struct feed *feed, struct snapshot *snapshot)
{
    snapshot->feed = duty_describe(&feed->duty);
}
