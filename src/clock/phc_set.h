/* The PTP hardware clocks in use, each open once whatever names it goes by. One whose NIC stamps
 * our packets becomes the source of θ. */
#ifndef CHRONOSYNC_CLOCK_PHC_SET_H
#define CHRONOSYNC_CLOCK_PHC_SET_H

#include "clock/hardware.h"
#include "clock/oscillator.h"
#include "clock/phc.h"
#include "common/log.h"

#include <net/if.h>

#define PHC_SET_MAX 16

/* Only phc_set.c writes to it. */
struct phc_device {
    struct phc *phc; /* NULL: the place is free */
    uint64_t serial; /* a clock that has failed and is opened again gets a new one */
    bool writable;
    struct oscillator oscillator;
    uint64_t jumps; /* how often something else has stepped or reset it */
    int64_t jump_ns;
    uint64_t retunings; /* how often something else has changed its rate */
};

/* The caller fills in the first two, which must outlive it, and zeroes the rest. */
struct phc_set {
    const struct log *log;
    struct hardware_clock *clock;

    struct phc_device devices[PHC_SET_MAX];
    uint64_t opened;                 /* the last serial */
    const struct phc_device *source; /* NULL: θ runs on the base clock */
    struct clock_pair origin;        /* θ and the source's count when it took over */
    double scale;                    /* dθ/d(count), which kept θ's rate as it was */
};

/* As phc_open, but the clock may be open already. It stays so until it fails. */
struct phc_device *phc_set_open(struct phc_set *phcs, const char *name, bool writable,
                                struct error *error);

/* The open clock /dev/ptp`index`, or NULL. */
struct phc_device *phc_set_find(struct phc_set *phcs, int index);

/* A clock that nothing reads any more would otherwise keep its place and its number for ever. */
void phc_set_drop_vanished(struct phc_set *phcs);

/* Each of these three reads the clock anew. If that fails, the clock is closed. */
bool phc_set_read(struct phc_set *phcs, struct phc_device *device, struct error *error);
bool phc_set_step(struct phc_set *phcs, struct phc_device *device, int64_t step_ns,
                  struct error *error);
/* `rate` is d(PHC)/dθ. The clock gets the nearest that it can do. */
bool phc_set_tune(struct phc_set *phcs, struct phc_device *device, double rate,
                  struct error *error);

/* What phc_set_tune would tell the kernel: d(PHC)/d(its oscillator). */
double phc_set_own_rate(const struct phc_set *phcs, const struct phc_device *device, double rate);

/* Makes a settled clock, or with NULL the base clock, the source of θ. Neither θ nor its rate
 * jumps. */
void phc_set_use_as_source(struct phc_set *phcs, const struct phc_device *device);

void phc_set_close(struct phc_set *phcs);

#endif
