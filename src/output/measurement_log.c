/* Each neighbour's offset and delay, as CSV. A worker does the writing, so that no disk can hold up
 * the event loop. The file need not be writable at the start. */
#include "clock/hardware.h"
#include "common/activity.h"
#include "common/text.h"
#include "common/worker.h"
#include "config/config.h"
#include "net/address.h"
#include "output/output.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define HEADER "time_ns,id,address,verdict,offset_ns,noise_ns,delay_ns\n"
#define HEADER_LENGTH (sizeof(HEADER) - 1)
#define STOP_PATIENCE_S 2

/* What belongs to the worker while it runs. */
struct batch {
    char path[PATH_MAX];
    char *text; /* the header, then the rows */
    size_t length;
    int cause; /* 0 or an errno */
};

struct measurement_log {
    const struct config *config;
    struct hardware_clock *clock;
    const struct node *node;
    struct activity activity;
    struct instant due;
    bool started;
    struct worker worker;
    struct batch batch;
    struct neighbor_report reports[NODE_REPORTS_MAX];
};

static const struct activity_words words = {
    .type = "measurement_log", .began = "gets the measurements", .stopped = "cannot be written"};

/* Appends all of the text or none, and gives where it began. Returns 0 or an errno. */
static int append_whole(int fd, const char *text, size_t length, off_t *start)
{
    ssize_t count = write(fd, text, length);

    if (count < 0)
        return errno;
    *start = lseek(fd, 0, SEEK_CUR) - count;
    if ((size_t)count == length)
        return 0;
    return ftruncate(fd, *start) == 0 ? ENOSPC : errno;
}

static int append(int fd, const struct batch *batch)
{
    struct stat file;
    off_t start = 0;

    if (fstat(fd, &file) != 0)
        return errno;
    if (!S_ISREG(file.st_mode))
        return ENXIO;
    if (file.st_size > 0) {
        if (batch->length == HEADER_LENGTH)
            return 0;

        int cause =
            append_whole(fd, batch->text + HEADER_LENGTH, batch->length - HEADER_LENGTH, &start);

        if (cause != 0 || start > 0)
            return cause;
        /* It was truncated just now, so these rows need the header before them. */
        if (ftruncate(fd, 0) != 0)
            return errno;
    }
    return append_whole(fd, batch->text, batch->length, &start);
}

/* Opening the file each time follows any rotation, with no signal. */
static void write_batch(void *context)
{
    struct batch *batch = context;
    int fd =
        open(batch->path, O_WRONLY | O_APPEND | O_CREAT | O_NONBLOCK | O_NOCTTY | O_CLOEXEC, 0644);

    batch->cause = fd < 0 ? errno : append(fd, batch);
    if (fd >= 0)
        close(fd);
}

static void record(struct measurement_log *measurements, int cause)
{
    struct error error;

    error_set_errno(
        &error, cause,
        "%s; give measurement_log a file that the daemon may write, on a disk with room",
        cause == ENXIO ? "not a regular file" : strerror(cause));
    activity_record(&measurements->activity, cause ? &error : NULL);
}

static void print_address(FILE *out, const char *address)
{
    /* An IPv6 zone is an interface's name, which may hold a comma or a quote. */
    const char *quote = strpbrk(address, ",\"") ? "\"" : "";

    (void)fputs(quote, out);
    for (; *address; address++)
        (void)fprintf(out, "%c%s", *address, *address == '"' ? "\"" : "");
    (void)fputs(quote, out);
}

static void print_row(FILE *out, struct instant time, const struct neighbor_report *report,
                      unsigned port)
{
    char address[ADDRESS_TEXT_SIZE];

    (void)fprintf(out, "%" PRId64 ",%016" PRIx64 ",", time.ns, report->id);
    print_address(out, TEXT_SAFE(address_format(&report->address, port, address)));
    (void)fprintf(out, ",%s,%" PRId64 ",%" PRId64 ",", neighbor_verdict_name(report->verdict),
                  ns_from_s(report->offset_s), ns_from_s(report->sigma_s));
    if (report->has_delay)
        (void)fprintf(out, "%" PRId64, ns_from_s(report->delay_s));
    (void)fputc('\n', out);
}

static bool compose(struct measurement_log *measurements, const struct node *node,
                    struct instant now)
{
    struct batch *batch = &measurements->batch;
    size_t count = node_neighbors(node, now, measurements->reports);

    free(batch->text);
    batch->text = NULL;

    FILE *out = open_memstream(&batch->text, &batch->length);

    if (!out)
        return false;
    (void)fputs(HEADER, out);
    for (size_t i = 0; i < count; i++)
        if (measurements->reports[i].has_offset)
            print_row(out, node_time(node, now), &measurements->reports[i],
                      measurements->config->port);

    bool written = !ferror(out);

    return fclose(out) == 0 && written;
}

/* Starts to append a row for each measured neighbour, if that is due. */
static void tick(void *self)
{
    struct measurement_log *measurements = self;
    struct instant now = hardware_clock_now(measurements->clock);

    if (worker_collect(&measurements->worker))
        record(measurements, measurements->batch.cause);
    if (measurements->worker.busy ||
        (measurements->started && instant_diff_ns(now, measurements->due) < 0))
        return;
    measurements->started = true;
    measurements->due = instant_add_s(now, measurements->config->measurement_interval_s);

    int cause = compose(measurements, measurements->node, now)
                    ? worker_start(&measurements->worker, write_batch, &measurements->batch)
                    : ENOMEM;

    if (cause != 0)
        record(measurements, cause);
}

static bool configured(const struct config *config)
{
    return config->measurement_log[0];
}

static void *create(const struct component_context *context, struct error *error)
{
    const struct config *config = context->config;
    struct measurement_log *measurements = component_allocate(sizeof(*measurements), error);

    if (!measurements)
        return NULL;
    measurements->config = config;
    measurements->clock = context->clock;
    measurements->node = context->node;
    measurements->activity = activity_make(context->log, &words, config->measurement_log);
    memcpy(measurements->batch.path, config->measurement_log, sizeof(measurements->batch.path));
    return measurements;
}

static void destroy(void *self)
{
    struct measurement_log *measurements = self;

    /* A worker that a dead disk holds keeps its memory until the process ends. */
    if (!worker_wait(&measurements->worker, STOP_PATIENCE_S))
        return;
    free(measurements->batch.text);
    free(measurements);
}

static void report(void *self, struct component_report *report)
{
    const struct measurement_log *measurements = self;

    component_report_add(report, activity_status(&measurements->activity));
}

const struct output_type measurement_log = {
    .component = {.configured = configured, .create = create, .destroy = destroy, .report = report},
    .tick = tick,
};
