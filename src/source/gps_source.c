/* A GPS receiver as a source, through gpsd. */
#include "clock/hardware.h"
#include "source/gps_filter.h"
#include "source/gpsd_link.h"
#include "source/source.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define READING_INTERVAL_S 4.0
#define RETRY_S 1.0
#define SILENT_S 8.0
/* gpsd passes a sample on at once. */
#define SAMPLE_AGE_MAX_S 1.0

struct gps_source {
    const struct component_context *context;
    uint64_t key;
    struct gpsd_link link;
    struct gps_filter filter;
    struct instant opened; /* these are on θ: the last try, */
    struct instant read;   /* the last reading, */
    struct instant heard;  /* and the last sample; at first the start */
    struct error refusal;  /* why that sample was of no use; or empty */
    struct error silence;
};

/* Across a step, nothing tells on which side of it gpsd read the system clock. */
static void on_arrived(void *context, const struct gps_sample *sample, const struct error *fault)
{
    struct gps_source *source = context;
    struct hardware_clock *clock = source->context->clock;
    struct instant now = hardware_clock_pair(clock).hardware;
    struct instant oldest = instant_add_s(now, -SAMPLE_AGE_MAX_S);
    struct instant hardware;

    source->heard = now;
    if (hardware_clock_system_stepped(clock, oldest))
        return;
    if (fault)
        source->refusal = *fault;
    else if (!hardware_clock_from_system(clock, sample->system_time, &hardware) ||
             instant_diff_ns(hardware, oldest) < 0)
        error_set(&source->refusal, "its timestamps are not of this host's clock, or come late");
    else if (gps_filter_add(&source->filter, sample, hardware, &source->refusal))
        source->refusal.text[0] = '\0';
}

/* Each host's receiver is a source of its own, and stays the same one across a restart. */
static uint64_t make_key(const char *setting)
{
    char name[HOST_NAME_MAX + 1 + CONFIG_SOCKET_SIZE] = "";

    (void)gethostname(name, HOST_NAME_MAX);
    (void)snprintf(name + strlen(name), 1 + CONFIG_SOCKET_SIZE, " %s", setting);
    return source_key(name, 0);
}

static void *create(const struct component_context *context, struct error *error)
{
    struct gps_source *source = component_allocate(sizeof(*source), error);
    struct instant now = hardware_clock_now(context->clock);

    if (!source)
        return NULL;
    *source = (struct gps_source){
        .context = context,
        .key = make_key(context->config->gpsd_socket),
        .link = {.loop = context->loop,
                 .config = context->config,
                 .arrived = on_arrived,
                 .context = source},
        .opened = now,
        .read = now,
        .heard = now,
        .silence.text = "gpsd sends no time",
    };
    gpsd_link_open(&source->link);
    node_expect_sources(context->node, 1);
    return source;
}

static void destroy(void *self)
{
    struct gps_source *source = self;

    gpsd_link_close(&source->link);
    free(source);
}

static bool has_answered(const struct gps_source *source, struct instant now)
{
    struct source_report reports[SOURCES_MAX];

    for (size_t i = node_sources(source->context->node, now, reports); i-- > 0;)
        if (reports[i].key == source->key)
            return true;
    return false;
}

/* The first reading does not wait for more samples, since a host that starts does not wait long. */
static bool read_receiver(void *self, struct clock_pair *pair)
{
    struct gps_source *source = self;
    struct node *node = source->context->node;
    struct instant now = hardware_clock_now(source->context->clock);
    struct source_reading reading;

    (void)pair;
    if (instant_diff_s(now, source->opened) >= RETRY_S) {
        source->opened = now;
        gpsd_link_open(&source->link);
    }
    if (instant_diff_s(now, source->read) < READING_INTERVAL_S && has_answered(source, now))
        return false;
    if (gps_filter_take(&source->filter, now, &reading)) {
        reading.key = source->key;
        source->read = now;
        node_source_read(node, now, &reading);
    } else {
        node_source_unanswered(node, now, source->key);
    }
    return false;
}

static void report(void *self, struct component_report *report)
{
    const struct gps_source *source = self;
    const struct config *config = source->context->config;
    bool path = config_has_gpsd_path(config);
    struct source_label label = {
        .key = source->key, .kind = SOURCE_GPS_SERIAL, .name = config->gpsd_socket};

    if (source->link.fault.text[0]) {
        label.state = "unreachable";
        label.fault = &source->link.fault;
        label.remedy = path ? "Let the daemon write to that folder, and no other program use the "
                              "path; or set gpsd_socket = \"localhost:2947\"."
                            : "Start gpsd, and check its port.";
    } else if (instant_diff_s(hardware_clock_now(source->context->clock), source->heard) >
               SILENT_S) {
        label.state = "silent";
        label.fault = &source->silence;
        label.remedy = path
                           ? "Check that the receiver has a fix, and restart gpsd, with -n. Before "
                             "3.25 it sends only pulses there; for serial data, set gpsd_socket = "
                             "\"localhost:2947\"."
                           : "Check with cgps that gpsd has a receiver, and that it has a fix.";
    } else if (source->refusal.text[0]) {
        label.state = "unsynchronized";
        label.fault = &source->refusal;
        label.remedy = "Check what gpsd reports, with gpspipe -w -P. A wrong date needs newer "
                       "firmware or a newer gpsd.";
    }
    component_report_add_source(report, label);
}

const struct source_type gps_source = {
    .component = {.configured = config_has_gpsd,
                  .create = create,
                  .destroy = destroy,
                  .report = report},
    .read = read_receiver,
};
