#include "output/measurement_log.h"

#include "common/activity.h"
#include "common/text.h"
#include "net/address.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#define HEADER "time_ns,id,address,verdict,offset_ns,noise_ns,delay_ns\n"
#define HEADER_LENGTH (sizeof(HEADER) - 1)
#define STOP_PATIENCE_S 2

/* What belongs to the thread while it runs. */
struct batch {
    char path[PATH_MAX];
    char *text; /* the header, then the rows */
    size_t length;
    int cause; /* 0 or an errno */
};

struct measurements {
    const struct config *config;
    struct duty duty;
    struct instant due;
    bool started;
    bool writing;
    pthread_t thread;
    struct batch batch;
    struct neighbor_report reports[NODE_REPORTS_MAX];
};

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
static void *write_batch(void *context)
{
    struct batch *batch = context;
    int fd =
        open(batch->path, O_WRONLY | O_APPEND | O_CREAT | O_NONBLOCK | O_NOCTTY | O_CLOEXEC, 0644);

    batch->cause = fd < 0 ? errno : append(fd, batch);
    if (fd >= 0)
        close(fd);
    return NULL;
}

static void record(struct measurements *measurements, int cause)
{
    struct error error;

    error_set(&error,
              "%s; give measurement_log a file that the daemon may write, on a disk with room",
              cause == ENXIO ? "not a regular file" : strerror(cause));
    duty_record(&measurements->duty, cause ? &error : NULL);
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

static bool compose(struct measurements *measurements, const struct node *node, struct instant now)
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

/* The thread takes no signal, not even the SIGXFSZ of a file that has reached its limit. */
static int start_thread(struct measurements *measurements)
{
    sigset_t all, before;

    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);

    int cause = pthread_create(&measurements->thread, NULL, write_batch, &measurements->batch);

    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return cause;
}

void measurements_update(struct measurements *measurements, const struct node *node,
                         struct instant now)
{
    if (measurements->writing && pthread_tryjoin_np(measurements->thread, NULL) == 0) {
        measurements->writing = false;
        record(measurements, measurements->batch.cause);
    }
    if (measurements->writing ||
        (measurements->started && instant_diff_ns(now, measurements->due) < 0))
        return;
    measurements->started = true;
    measurements->due = instant_add_s(now, measurements->config->measurement_interval_s);

    int cause = compose(measurements, node, now) ? start_thread(measurements) : ENOMEM;

    measurements->writing = cause == 0;
    if (cause != 0)
        record(measurements, cause);
}

struct measurements *measurements_create(const struct log *log, const struct config *config)
{
    struct measurements *measurements = calloc(1, sizeof(*measurements));

    if (!measurements)
        return NULL;
    measurements->config = config;
    measurements->duty =
        duty_make(log, config->measurement_log, "gets the measurements", "cannot be written");
    memcpy(measurements->batch.path, config->measurement_log, sizeof(measurements->batch.path));
    return measurements;
}

void measurements_destroy(struct measurements *measurements)
{
    if (!measurements)
        return;

    const struct timespec limit = {time(NULL) + STOP_PATIENCE_S, 0};

    /* A thread that a dead disk holds keeps its memory until the process ends. */
    if (measurements->writing && pthread_timedjoin_np(measurements->thread, NULL, &limit) != 0)
        return;
    free(measurements->batch.text);
    free(measurements);
}

void measurements_describe(const struct measurements *measurements, struct snapshot *snapshot)
{
    snapshot->measurement_log = duty_describe(&measurements->duty);
}
