/* Offers the ensemble's time to chronyd, through its `refclock SOCK`, which need not exist yet. */
#include "clock/hardware.h"
#include "common/activity.h"
#include "common/child_process.h"
#include "common/privileges.h"
#include "common/retry.h"
#include "common/sock_sample.h"
#include "config/config.h"
#include "output/output.h"
#include "steer/quality.h"

#include <errno.h>
#include <linux/capability.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

struct chrony_feed {
    struct hardware_clock *clock;
    const struct node *node;
    double tolerance_s;
    struct child_process relay;
    int cause; /* the errno of the last sample that the relay has answered for; -1 before that */
    struct sockaddr_un address;
    struct activity activity;
};

static const struct activity_words words = {"chrony_feed", "Chrony feed",  "sending",
                                            "paused",      "is being fed", "is not being fed"};

_Static_assert(sizeof(((struct sockaddr_un *)0)->sun_path) == CONFIG_SOCKET_SIZE,
               "a path must fit");

/* Returns an errno. On a 32-bit system chronyd's time_t may have either width, and nothing tells
 * which, so the sample goes out in both. chronyd drops a layout that it does not know, and from 4.4
 * on, when it may know both, a second sample of the same instant. */
static int send_sample(int fd, const struct sockaddr_un *address, const struct sock_sample *sample)
{
    const enum sock_layout layouts[] = {SOCK_TIME_64, SOCK_TIME_32};
    size_t count = sizeof(long) == sizeof(int32_t) ? 2 : 1;

    for (size_t i = 0; i < count; i++) {
        unsigned char bytes[SOCK_SAMPLE_SIZE_MAX];
        size_t length = sock_sample_encode(sample, layouts[i], bytes);

        if (length > 0 &&
            sendto(fd, bytes, length, 0, (const struct sockaddr *)address, sizeof(*address)) < 0)
            return errno;
    }
    return 0;
}

/* chronyd makes its socket anew at each start, for root alone to write. So the right to write there
 * is needed for good, and stays with this process, which does nothing else. It answers each sample
 * with an errno. */
static void relay_samples(int daemon, void *context)
{
    const struct sockaddr_un *address = context;
    /* Not connected, so that each sample finds whichever chronyd has the path now. */
    int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK, 0);
    struct sock_sample sample;

    (void)privileges_drop(~(1ULL << CAP_DAC_OVERRIDE));
    while (TEMP_FAILURE_RETRY(recv(daemon, &sample, sizeof(sample), 0)) == sizeof(sample)) {
        int cause = send_sample(fd, address, &sample);

        (void)send(daemon, &cause, sizeof(cause), MSG_DONTWAIT);
    }
    close(fd);
}

static bool configured(const struct config *config)
{
    return config->chrony_socket[0];
}

static void destroy(void *self)
{
    struct chrony_feed *feed = self;

    child_process_stop(&feed->relay);
    free(feed);
}

static void *create(const struct component_context *context, struct error *error)
{
    const struct config *config = context->config;
    struct chrony_feed *feed = component_allocate(sizeof(*feed), error);

    if (!feed)
        return NULL;
    *feed = (struct chrony_feed){
        .clock = context->clock,
        .node = context->node,
        .tolerance_s = config->node.tolerance_s,
        .cause = -1,
        .address.sun_family = AF_UNIX,
        .activity = activity_make(context->log, &words, config->chrony_socket),
    };
    memcpy(feed->address.sun_path, config->chrony_socket, CONFIG_SOCKET_SIZE);
    if (!child_process_start(&feed->relay, "chronosync-feed", relay_samples, &feed->address,
                             error)) {
        free(feed);
        return NULL;
    }
    return feed;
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

static bool offer(struct chrony_feed *feed, struct error *reason)
{
    struct clock_pair pair = hardware_clock_pair(feed->clock);
    struct node_status status;

    node_status(feed->node, pair.hardware, &status);
    if (!quality_assess(&status, 0, feed->tolerance_s).synchronized)
        return error_set(reason,
                         "this host is not known to be within tolerance of an ensemble or of UTC");

    const struct sock_sample sample = {
        .system_time = pair.other,
        .lead_s = instant_diff_s(status.time, pair.other),
        .leap = status.leap > 0   ? SOCK_LEAP_INSERT
                : status.leap < 0 ? SOCK_LEAP_DELETE
                                  : SOCK_LEAP_NONE,
    };
    int answer;

    while (recv(feed->relay.socket, &answer, sizeof(answer), MSG_DONTWAIT) == sizeof(answer))
        feed->cause = answer;
    if (send(feed->relay.socket, &sample, sizeof(sample), MSG_DONTWAIT | MSG_NOSIGNAL) < 0)
        feed->cause = errno;
    return feed->cause <= 0 || error_set_errno(reason, feed->cause, "%s; %s", strerror(feed->cause),
                                               remedy(feed->cause));
}

/* Sends one sample, if the node's time is good. */
static void tick(void *self)
{
    struct chrony_feed *feed = self;
    struct error reason;

    if (!offer(feed, &reason))
        activity_record(&feed->activity, &reason);
    else if (feed->cause == 0)
        activity_record(&feed->activity, NULL);
}

static void report(void *self, struct component_report *report)
{
    const struct chrony_feed *feed = self;

    component_report_add(report, activity_status(&feed->activity));
}

const struct output_type chrony_feed = {
    .component = {.configured = configured,
                  .privileges = PRIVILEGE_DAC_OVERRIDE,
                  .create = create,
                  .destroy = destroy,
                  .report = report},
    .tick = tick,
};
