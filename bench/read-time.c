/* The cost of chronosync_read, through the shared library, over that of clock_gettime. The two take
 * turns in short rounds, and the page is renewed before each. Exits with 1 above the target. */
#include "lib/host.h"
#include "output/page_writer.h"

#include <stdio.h>
#include <stdlib.h>

#define ROUNDS 501
#define CALLS 10000
#define TARGET 2.0

static struct forecast fresh(void)
{
    return (struct forecast){.system_ns = instant_read(CLOCK_REALTIME).ns,
                             .slept_ns = host_slept_ns(),
                             .raw_ns = instant_read(CLOCK_MONOTONIC_RAW).ns,
                             .time_ns = instant_read(CLOCK_REALTIME).ns,
                             .gain = 20e-6,
                             .bound_ns = 50e3,
                             .growth = 5e-6,
                             .due_ns = 60 * NS_PER_S,
                             .state = CHRONOSYNC_SYNCHRONIZED};
}

static double each_ns(struct instant start)
{
    return (double)instant_diff_ns(instant_read(CLOCK_MONOTONIC), start) / CALLS;
}

static int compare(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static double median(double values[ROUNDS])
{
    qsort(values, ROUNDS, sizeof(*values), compare);
    return values[ROUNDS / 2];
}

static bool measure(struct page_writer *writer, struct chronosync *reader)
{
    double kernel_ns[ROUNDS];
    double library_ns[ROUNDS];
    struct chronosync_reading reading;
    struct timespec time;

    for (int round = 0; round < ROUNDS; round++) {
        struct instant start = instant_read(CLOCK_MONOTONIC);

        for (int i = 0; i < CALLS; i++)
            clock_gettime(CLOCK_REALTIME, &time);
        kernel_ns[round] = each_ns(start);

        struct forecast forecast = fresh();

        page_writer_store(writer, &forecast);
        start = instant_read(CLOCK_MONOTONIC);
        for (int i = 0; i < CALLS; i++)
            chronosync_read(reader, &reading);
        library_ns[round] = each_ns(start);
    }

    double ratio = median(library_ns) / median(kernel_ns);

    printf("clock_gettime    %.1f ns\nchronosync_read  %.1f ns (%s)\n"
           "ratio            %.2f (target: at most %.0f)\n",
           median(kernel_ns), median(library_ns), chronosync_state_name(reading.state), ratio,
           TARGET);
    return ratio <= TARGET && reading.state == CHRONOSYNC_SYNCHRONIZED;
}

int main(void)
{
    char folder[] = "/tmp/chronosync-bench-XXXXXX";
    char path[sizeof(folder) + sizeof("/time")];
    struct forecast first = fresh();
    struct error error = {.text = "cannot open the page"};

    if (!mkdtemp(folder)) {
        perror(folder);
        return 1;
    }
    (void)snprintf(path, sizeof(path), "%s/time", folder);

    struct page_writer *writer = page_writer_create(path, &first, &error);
    struct chronosync *reader = writer ? chronosync_open(path) : NULL;
    bool met = reader && measure(writer, reader);

    if (!reader)
        fprintf(stderr, "%s\n", error.text);
    chronosync_close(reader);
    page_writer_destroy(writer);
    rmdir(folder);
    return !met;
}
