/* Measures a guest's system clock without any help from the daemon. It never sets a clock.
 *
 *     clock-probe clocks            this host's clocks and what the kernel thinks of them
 *     clock-probe steps FILE        adds the size of each step to the file, in nanoseconds
 *     clock-probe serve             answers the requests of `offset`
 *     clock-probe offset ADDRESS    that host's system clock less ours
 *     clock-probe tsc               the kHz of the time-stamp counter, which guests share with us
 */
#include <arpa/inet.h>
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/timerfd.h>
#include <sys/timex.h>
#include <sysexits.h>
#include <time.h>
#include <unistd.h>

#define PROBE_PORT 21320
#define TRIES 40

struct exchange {
    int64_t sent_ns; /* on the clock of the host that asks */
    int64_t answered_ns;
};

static int64_t read_ns(clockid_t clock)
{
    struct timespec now;

    clock_gettime(clock, &now);
    return (int64_t)now.tv_sec * 1000000000 + now.tv_nsec;
}

static int fail(const char *what)
{
    perror(what);
    return EX_OSERR;
}

/* Of several readings, prints the one that was interrupted least. */
static int print_clocks(void)
{
    struct timex kernel = {.modes = 0}, adjtime = {.modes = ADJ_OFFSET_SS_READ};
    int64_t shortest_ns = INT64_MAX, raw_ns = 0, system_ns = 0;

    if (adjtimex(&kernel) == -1 || adjtimex(&adjtime) == -1)
        return fail("adjtimex");
    for (int i = 0; i < TRIES; i++) {
        int64_t before_ns = read_ns(CLOCK_MONOTONIC_RAW);
        int64_t reading_ns = read_ns(CLOCK_REALTIME);
        int64_t took_ns = read_ns(CLOCK_MONOTONIC_RAW) - before_ns;

        if (took_ns < shortest_ns) {
            shortest_ns = took_ns;
            raw_ns = before_ns + took_ns / 2;
            system_ns = reading_ns;
        }
    }
    printf("{\"raw_ns\": %" PRId64 ", \"system_ns\": %" PRId64 ", \"synchronized\": %s, "
           "\"max_error_us\": %ld, \"frequency_ppm\": %.3f, \"slewing\": %s, "
           "\"tai_offset\": %d, \"leap\": %d}\n",
           raw_ns, system_ns, kernel.status & STA_UNSYNC ? "false" : "true", (long)kernel.maxerror,
           (double)kernel.freq / 65536 + (double)(kernel.tick - 10000) * 100,
           kernel.status & STA_PLL || kernel.offset || adjtime.offset ? "true" : "false",
           kernel.tai, !!(kernel.status & STA_INS) - !!(kernel.status & STA_DEL));
    return 0;
}

/* Only a step or a suspend changes this. An interruption can only make a reading smaller. */
static int64_t read_epoch_ns(void)
{
    int64_t most_ns = INT64_MIN;

    for (int i = 0; i < TRIES; i++) {
        int64_t ns = read_ns(CLOCK_REALTIME);

        ns -= read_ns(CLOCK_MONOTONIC);
        most_ns = ns > most_ns ? ns : most_ns;
    }
    return most_ns;
}

static int note_steps(const char *path)
{
    const struct itimerspec never = {.it_value.tv_sec = 8000000000};
    int fd = timerfd_create(CLOCK_REALTIME, 0);
    int64_t epoch_ns = read_epoch_ns();
    uint64_t expirations;

    if (timerfd_settime(fd, TFD_TIMER_ABSTIME | TFD_TIMER_CANCEL_ON_SET, &never, NULL) == -1)
        return fail("timerfd");
    while (read(fd, &expirations, sizeof expirations) == -1 && errno == ECANCELED) {
        int64_t before_ns = epoch_ns;
        FILE *file = fopen(path, "a");

        if (!file)
            return fail(path);
        epoch_ns = read_epoch_ns();
        fprintf(file, "%" PRId64 "\n", epoch_ns - before_ns);
        if (fclose(file) != 0)
            return fail(path);
    }
    return fail("read");
}

#ifdef __x86_64__
/* The counter, and in `ns` the time, from the reading that was interrupted least. */
static uint64_t read_tsc(int64_t *ns)
{
    int64_t shortest_ns = INT64_MAX;
    uint64_t best = 0;

    for (int i = 0; i < TRIES; i++) {
        int64_t before_ns = read_ns(CLOCK_MONOTONIC_RAW);
        uint64_t ticks = __builtin_ia32_rdtsc();
        int64_t took_ns = read_ns(CLOCK_MONOTONIC_RAW) - before_ns;

        if (took_ns < shortest_ns) {
            shortest_ns = took_ns;
            *ns = before_ns;
            best = ticks;
        }
    }
    return best;
}

static int print_tsc_khz(void)
{
    int64_t start_ns = 0, end_ns = 0;
    uint64_t start = read_tsc(&start_ns);

    usleep(100000);

    uint64_t ticks = read_tsc(&end_ns) - start;

    printf("%.0f\n", (double)ticks * 1e6 / (double)(end_ns - start_ns));
    return 0;
}
#endif

static int serve(int fd, const struct sockaddr_in *address)
{
    if (bind(fd, (const struct sockaddr *)address, sizeof *address) == -1)
        return fail("bind");
    for (;;) {
        struct exchange exchange;
        struct sockaddr_in peer;
        socklen_t size = sizeof peer;

        if (recvfrom(fd, &exchange, sizeof exchange, 0, (struct sockaddr *)&peer, &size) == -1)
            return fail("recvfrom");
        exchange.answered_ns = read_ns(CLOCK_REALTIME);
        sendto(fd, &exchange, sizeof exchange, 0, (struct sockaddr *)&peer, size);
    }
}

/* Prints the quickest of several exchanges. Its offset is wrong by half its round trip at most. */
static int print_offset(int fd, const struct sockaddr_in *address)
{
    struct timeval patience = {.tv_sec = 30};
    int64_t shortest_ns = INT64_MAX, offset_ns = 0;

    if (setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience) == -1 ||
        connect(fd, (const struct sockaddr *)address, sizeof *address) == -1)
        return fail("connect");
    for (int i = 0; i < TRIES; i++) {
        struct exchange exchange = {.sent_ns = read_ns(CLOCK_REALTIME)};

        if (send(fd, &exchange, sizeof exchange, 0) == -1 ||
            recv(fd, &exchange, sizeof exchange, 0) == -1)
            return fail("exchange");
        int64_t took_ns = read_ns(CLOCK_REALTIME) - exchange.sent_ns;

        if (took_ns >= 0 && took_ns < shortest_ns) {
            shortest_ns = took_ns;
            offset_ns = exchange.answered_ns - exchange.sent_ns - took_ns / 2;
        }
    }
    printf("{\"offset_ns\": %" PRId64 ", \"round_trip_ns\": %" PRId64 "}\n", offset_ns,
           shortest_ns);
    return 0;
}

int main(int argc, char **argv)
{
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_port = htons(PROBE_PORT)};

    if (argc == 2 && strcmp(argv[1], "clocks") == 0)
        return print_clocks();
    if (argc == 3 && strcmp(argv[1], "steps") == 0)
        return note_steps(argv[2]);
#ifdef __x86_64__
    if (argc == 2 && strcmp(argv[1], "tsc") == 0)
        return print_tsc_khz();
#endif

    int fd = socket(AF_INET, SOCK_DGRAM, 0);

    if (fd == -1)
        return fail("socket");
    if (argc == 2 && strcmp(argv[1], "serve") == 0)
        return serve(fd, &address);
    if (argc == 3 && strcmp(argv[1], "offset") == 0 &&
        inet_pton(AF_INET, argv[2], &address.sin_addr) == 1)
        return print_offset(fd, &address);
    fputs("usage: clock-probe clocks | steps FILE | serve | offset ADDRESS | tsc\n", stderr);
    return EX_USAGE;
}
