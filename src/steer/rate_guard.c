#include "steer/rate_guard.h"

#include "clock/phc.h"
#include "common/child_process.h"
#include "common/retry.h"
#include "steer/clock_notes.h"
#include "steer/system_calls.h"

#include <errno.h>
#include <glob.h>
#include <math.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define NAME_SIZE 16
#define DEVICES "/dev/ptp"
/* The note is written anew when the rate has moved by this much. */
#define NOTE_STEP 1e-6
/* No clock is steered further from its oscillator's rate. */
#define ADJUSTMENT_MAX 0.11

struct resting_rate {
    int clock;
    double rate; /* 0: there is nothing to restore */
};

/* It is in memory that the helper shares, so an update wakes nobody. */
struct rate_guard {
    const struct log *log;
    const struct config *config;
    struct child_process helper;
    /* The daemon may die in mid-update, and not every processor stores a double at once. So it
     * fills the slot that is not in use, and then names it. */
    struct resting_rate slots[2];
    _Atomic int slot;
    double noted_rate;
    bool unwritable; /* the note has failed, and that has been said */
};

static void publish(struct rate_guard *guard, struct resting_rate resting)
{
    int next = !guard->slot;

    guard->slots[next] = resting;
    guard->slot = next;
}

static const char *name_of(int clock, char name[NAME_SIZE])
{
    (void)snprintf(name, NAME_SIZE, "ptp%d", clock);
    return clock == RATE_GUARD_SYSTEM ? "system" : name;
}

static bool set_rate(int clock, double rate, struct error *error)
{
    char path[sizeof(DEVICES) + NAME_SIZE];
    struct timex kernel;

    if (clock == RATE_GUARD_SYSTEM)
        return system_clock_set_rate(rate, &kernel, error) && system_clock_claim(error);
    (void)snprintf(path, sizeof(path), DEVICES "%d", clock);

    struct phc *phc = phc_open(path, true, error);
    bool done = phc && phc_set_rate(phc, rate, error);

    phc_close(phc);
    return done;
}

static bool restore(const struct log *log, const struct config *config, int clock, double rate)
{
    char name[NAME_SIZE];
    struct error error;

    if (!set_rate(clock, rate, &error)) {
        log_error(log, &error);
        return false;
    }
    clock_note_remove(config, CLOCK_NOTE_RATE, name_of(clock, name));
    log_write(log, LOG_WARNING,
              "chronosyncd died while steering the %s clock; put its rate back to %+.3f ppm",
              name_of(clock, name), (rate - 1) * 1e6);
    return true;
}

static void wait_for_the_end(int socket, void *context)
{
    const struct rate_guard *guard = context;
    const struct log log = {.journal = false}; /* the journal's socket has been closed */
    char nothing;

    if (TEMP_FAILURE_RETRY(read(socket, &nothing, 1)) != 0)
        return;

    struct resting_rate resting = guard->slots[guard->slot];

    if (resting.rate != 0)
        restore(&log, guard->config, resting.clock, resting.rate);
}

struct rate_guard *rate_guard_create(const struct log *log, const struct config *config,
                                     struct error *error)
{
    struct rate_guard *guard =
        mmap(NULL, sizeof(*guard), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    struct child_process helper;

    if (guard == MAP_FAILED) {
        error_set(error, "out of memory");
        return NULL;
    }
    guard->log = log;
    guard->config = config;
    if (!child_process_start(&helper, "chronosync-rate", wait_for_the_end, guard, error)) {
        munmap(guard, sizeof(*guard));
        return NULL;
    }
    guard->helper = helper;
    return guard;
}

void rate_guard_destroy(struct rate_guard *guard)
{
    if (!guard)
        return;
    rate_guard_disarm(guard);
    child_process_stop(&guard->helper);
    munmap(guard, sizeof(*guard));
}

void rate_guard_arm(struct rate_guard *guard, int clock, double rate)
{
    char name[NAME_SIZE];

    publish(guard, (struct resting_rate){clock, rate});
    if (guard->unwritable || fabs(rate - guard->noted_rate) < NOTE_STEP)
        return;
    guard->noted_rate = rate;
    guard->unwritable =
        !clock_note_write(guard->log, guard->config, CLOCK_NOTE_RATE, name_of(clock, name), &rate);
}

void rate_guard_disarm(struct rate_guard *guard)
{
    char name[NAME_SIZE];
    struct resting_rate resting = guard->slots[guard->slot];

    if (resting.rate != 0)
        clock_note_remove(guard->config, CLOCK_NOTE_RATE, name_of(resting.clock, name));
    publish(guard, (struct resting_rate){.rate = 0});
    guard->noted_rate = 0;
}

bool rate_guard_recover(const struct log *log, const struct config *config, int clock)
{
    char name[NAME_SIZE];
    double rate;

    if (!clock_note_read(config, CLOCK_NOTE_RATE, name_of(clock, name), &rate) ||
        !(fabs(rate - 1) <= ADJUSTMENT_MAX))
        return true;
    return restore(log, config, clock, rate);
}

bool rate_guard_recover_all(const struct log *log, const struct config *config)
{
    bool done = rate_guard_recover(log, config, RATE_GUARD_SYSTEM);
    glob_t found = {0};

    (void)glob(DEVICES "[0-9]*", 0, NULL, &found);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        int clock = (int)strtol(found.gl_pathv[i] + strlen(DEVICES), NULL, 10);

        done = rate_guard_recover(log, config, clock) && done;
    }
    globfree(&found);
    return done;
}
