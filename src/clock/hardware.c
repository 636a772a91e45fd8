#include "clock/hardware.h"

#include "clock/system_pair.h"

#include <stdlib.h>

/* No suspend is shorter, and no error of reading is longer. */
#define SLEEP_MIN_NS 1000000

struct hardware_clock {
    struct instant raw_start;
    double offset_s;
    double drift;
    struct clock_pair line;  /* θ and the base clock at one instant */
    double gain;             /* dθ/d(base) - 1 */
    struct instant floor;    /* θ when the line last changed: it never reads less again */
    struct pairing system;   /* against the base clock */
    int64_t system_lead_ns;  /* CLOCK_REALTIME less CLOCK_MONOTONIC_RAW, at the last pair */
    int64_t slept_before_ns; /* from the boot to the start */
    int64_t slept_ns;        /* since the start */
    hardware_clock_resumed *resumed;
    void *context;
};

/* How long the host has been suspended since it booted; 0 without CLOCK_BOOTTIME. */
static int64_t read_slept_ns(void)
{
    int64_t most_ns = 0;

    /* An interruption between the two readings can only make the result smaller. */
    for (int i = 0; i < PAIR_TRIES; i++) {
        struct timespec boot;

        if (clock_gettime(CLOCK_BOOTTIME, &boot) != 0)
            break;

        int64_t ns = instant_diff_ns(instant_from_timespec(boot), instant_read(CLOCK_MONOTONIC));

        most_ns = ns > most_ns ? ns : most_ns;
    }
    return most_ns;
}

struct hardware_clock *hardware_clock_create(double offset_s, double drift_ppm)
{
    struct hardware_clock *clock = calloc(1, sizeof(*clock));

    if (!clock)
        return NULL;
    clock->raw_start = instant_read(CLOCK_MONOTONIC_RAW);
    clock->floor = instant_add_s(clock->raw_start, offset_s);
    clock->offset_s = offset_s;
    clock->drift = drift_ppm * 1e-6;
    clock->slept_before_ns = read_slept_ns();
    hardware_clock_pair(clock);
    return clock;
}

void hardware_clock_destroy(struct hardware_clock *clock)
{
    free(clock);
}

void hardware_clock_on_resume(struct hardware_clock *clock, hardware_clock_resumed *resumed,
                              void *context)
{
    clock->resumed = resumed;
    clock->context = context;
}

struct instant hardware_clock_base_from_raw(const struct hardware_clock *clock, struct instant raw)
{
    double gained_s = clock->drift * instant_diff_s(raw, clock->raw_start);

    return instant_add_s(instant_add_s(instant_add_ns(raw, clock->slept_ns), clock->offset_s),
                         gained_s);
}

struct instant hardware_clock_from_base(const struct hardware_clock *clock, struct instant base)
{
    int64_t since_ns = instant_diff_ns(base, clock->line.other);

    return instant_add_s(instant_add_ns(clock->line.hardware, since_ns),
                         clock->gain * 1e-9 * (double)since_ns);
}

struct instant hardware_clock_to_base(const struct hardware_clock *clock, struct instant hardware)
{
    int64_t since_ns = instant_diff_ns(hardware, clock->line.hardware);

    return instant_add_s(instant_add_ns(clock->line.other, since_ns),
                         -clock->gain / (1 + clock->gain) * 1e-9 * (double)since_ns);
}

double hardware_clock_rate(const struct hardware_clock *clock)
{
    return 1 + clock->gain;
}

void hardware_clock_follow(struct hardware_clock *clock, struct instant base,
                           struct instant hardware, double rate)
{
    clock->floor = hardware_clock_now(clock);
    clock->line = (struct clock_pair){hardware, base};
    clock->gain = rate - 1;
}

static struct instant not_before_floor(const struct hardware_clock *clock, struct instant hardware)
{
    return instant_diff_ns(hardware, clock->floor) < 0 ? clock->floor : hardware;
}

struct instant hardware_clock_from_raw(const struct hardware_clock *clock, struct instant raw)
{
    return hardware_clock_from_base(clock, hardware_clock_base_from_raw(clock, raw));
}

struct instant hardware_clock_now(const struct hardware_clock *clock)
{
    return not_before_floor(clock,
                            hardware_clock_from_raw(clock, instant_read(CLOCK_MONOTONIC_RAW)));
}

int64_t hardware_clock_slept_ns(const struct hardware_clock *clock)
{
    return clock->slept_ns;
}

/* Adds to θ any suspend that it lacks, and returns its length. The kernel adds a suspend to the
 * system clock, so there is no need to ask unless that has jumped: ahead, or back if another
 * program has stepped it since. */
static int64_t count_sleep(struct hardware_clock *clock, struct clock_pair raw)
{
    int64_t lead_before_ns = clock->system_lead_ns;

    clock->system_lead_ns = instant_diff_ns(raw.other, raw.hardware);
    if (llabs(clock->system_lead_ns - lead_before_ns) < SLEEP_MIN_NS)
        return 0;

    int64_t sleep_ns = read_slept_ns() - clock->slept_before_ns - clock->slept_ns;

    if (sleep_ns < SLEEP_MIN_NS)
        return 0;
    clock->slept_ns += sleep_ns;
    return sleep_ns;
}

struct clock_pair hardware_clock_pair(struct hardware_clock *clock)
{
    struct clock_pair pair = instant_read_pair();
    int64_t sleep_ns = count_sleep(clock, pair);

    if (sleep_ns > 0)
        pair = instant_read_pair(); /* the suspend may have come during the first, or after it */
    pair.hardware = hardware_clock_base_from_raw(clock, pair.hardware);
    pairing_add(&clock->system, pair);

    struct instant exact = hardware_clock_from_base(clock, pair.hardware);

    pair.hardware = not_before_floor(clock, exact);
    pair.other = instant_add_ns(pair.other, instant_diff_ns(pair.hardware, exact));
    if (sleep_ns > 0 && clock->resumed)
        clock->resumed(clock->context, pair.hardware, (double)sleep_ns * 1e-9);
    return pair;
}

bool hardware_clock_from_system(const struct hardware_clock *clock, struct instant stamp,
                                struct instant *hardware)
{
    struct instant base;

    if (!pairing_convert(&clock->system, stamp, &base))
        return false;
    *hardware = hardware_clock_from_base(clock, base);
    return true;
}

bool hardware_clock_system_stepped(const struct hardware_clock *clock, struct instant since)
{
    return pairing_stepped(&clock->system, hardware_clock_to_base(clock, since));
}
