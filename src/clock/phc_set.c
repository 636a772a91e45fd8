#include "clock/phc_set.h"

#include <math.h>
#include <stddef.h>

/* Above the kernel's rounding of a rate. */
#define RETUNING_MIN 1e-10

struct phc_device *phc_set_find(struct phc_set *phcs, int index)
{
    for (size_t i = 0; i < PHC_SET_MAX; i++)
        if (phcs->devices[i].phc && phc_index(phcs->devices[i].phc) == index)
            return &phcs->devices[i];
    return NULL;
}

void phc_set_use_as_source(struct phc_set *phcs, const struct phc_device *device)
{
    if (device == phcs->source)
        return;
    phcs->source = device;
    if (!device) {
        log_write(phcs->log, LOG_INFO, "keeping time on the system's oscillator");
        return;
    }

    const struct oscillator *oscillator = &device->oscillator;

    phcs->origin = (struct clock_pair){hardware_clock_from_base(phcs->clock, oscillator->last.base),
                                       oscillator->count};
    phcs->scale = hardware_clock_rate(phcs->clock) / (1 + oscillator->drift);
    log_write(phcs->log, LOG_INFO, "keeping time on the oscillator of /dev/ptp%d",
              phc_index(device->phc));
}

static bool drop(struct phc_set *phcs, struct phc_device *device)
{
    if (phcs->source == device)
        phc_set_use_as_source(phcs, NULL);
    phc_close(device->phc);
    *device = (struct phc_device){0};
    return false;
}

void phc_set_drop_vanished(struct phc_set *phcs)
{
    for (size_t i = 0; i < PHC_SET_MAX; i++)
        if (phcs->devices[i].phc && phc_has_vanished(phcs->devices[i].phc))
            drop(phcs, &phcs->devices[i]);
}

static bool take_reading(struct phc_set *phcs, struct phc_device *device, double rate, bool stepped,
                         struct error *error)
{
    struct oscillator *oscillator = &device->oscillator;
    struct oscillator_reading reading = {.rate = rate};
    struct clock_pair pair;

    if (!phc_read(device->phc, &pair, &reading.uncertainty_ns, error))
        return drop(phcs, device);
    reading.base = hardware_clock_base_from_raw(phcs->clock, pair.hardware);
    reading.shown = pair.other;

    int64_t jump_ns = oscillator_update(oscillator, reading, stepped);

    if (jump_ns != 0 && (!stepped || fabs((double)jump_ns) > 1e6)) {
        device->jumps++;
        device->jump_ns = jump_ns;
    }
    if (phcs->source == device) {
        double since_s = phcs->scale * instant_diff_s(oscillator->count, phcs->origin.other);

        hardware_clock_follow(phcs->clock, reading.base,
                              instant_add_s(phcs->origin.hardware, since_s),
                              phcs->scale * (1 + oscillator->drift));
    }
    return true;
}

bool phc_set_read(struct phc_set *phcs, struct phc_device *device, struct error *error)
{
    const struct oscillator *oscillator = &device->oscillator;
    double known = oscillator->started ? oscillator->last.rate : 1;
    double rate = known;

    hardware_clock_pair(phcs->clock); /* notices a suspend */
    if (!phc_get_rate(device->phc, &rate, error) || rate <= 0)
        rate = known;

    bool retuned = oscillator->started && fabs(rate - known) > RETUNING_MIN;

    device->retunings += retuned;
    /* A clock that is retuned all the time still has to be measured once. */
    return take_reading(phcs, device, rate, retuned && oscillator->settled, error);
}

bool phc_set_step(struct phc_set *phcs, struct phc_device *device, int64_t step_ns,
                  struct error *error)
{
    if (!phc_step(device->phc, step_ns, error))
        return drop(phcs, device);
    device->oscillator.last.shown = instant_add_ns(device->oscillator.last.shown, step_ns);
    /* Many drivers lose a little time in a step. */
    return take_reading(phcs, device, device->oscillator.last.rate, true, error);
}

double phc_set_own_rate(const struct phc_set *phcs, const struct phc_device *device, double rate)
{
    return phc_nearest_rate(device->phc, rate * hardware_clock_rate(phcs->clock) /
                                             (1 + device->oscillator.drift));
}

bool phc_set_tune(struct phc_set *phcs, struct phc_device *device, double rate, struct error *error)
{
    double own = phc_set_own_rate(phcs, device, rate);

    if (!phc_set_rate(device->phc, own, error))
        return drop(phcs, device);
    return take_reading(phcs, device, own, false, error);
}

struct phc_device *phc_set_open(struct phc_set *phcs, const char *name, bool writable,
                                struct error *error)
{
    struct phc *phc = phc_open(name, writable, error);

    if (!phc)
        return NULL;

    struct phc_device *device = phc_set_find(phcs, phc_index(phc));

    for (size_t i = 0; !device && i < PHC_SET_MAX; i++)
        if (!phcs->devices[i].phc)
            device = &phcs->devices[i];
    if (!device) {
        phc_close(phc);
        error_set(error, "%s: only %d PTP hardware clocks can be used; name fewer interfaces", name,
                  PHC_SET_MAX);
        return NULL;
    }
    if (!device->phc)
        device->serial = ++phcs->opened;
    if (device->writable && !writable) {
        phc_close(phc);
    } else {
        phc_close(device->phc);
        device->phc = phc;
        device->writable = writable;
    }
    return phc_set_read(phcs, device, error) ? device : NULL;
}

void phc_set_close(struct phc_set *phcs)
{
    for (size_t i = 0; i < PHC_SET_MAX; i++)
        phc_close(phcs->devices[i].phc);
}
