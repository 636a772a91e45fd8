/* A PHC's oscillator: the clock with every step and change of rate taken out, whoever made them.
 * It is related to the base clock of hardware.h. No I/O. */
#ifndef CHRONOSYNC_CLOCK_OSCILLATOR_H
#define CHRONOSYNC_CLOCK_OSCILLATOR_H

#include "clock/pairing.h"

struct oscillator_reading {
    struct instant base;
    struct instant shown; /* by the PHC */
    int64_t uncertainty_ns;
    double rate; /* d(shown)/d(count) from now on */
};

/* It starts zeroed. */
struct oscillator {
    bool started;
    bool settled; /* `drift` has been measured */
    struct oscillator_reading last;
    struct instant count;   /* the oscillator's own time at the last reading */
    double drift;           /* d(count)/d(base) - 1 */
    struct clock_pair mark; /* the base and the count from which the drift is being measured */
};

/* Takes a reading, which must follow each change of rate at once. `stepped` says that the clock
 * is known to have been disturbed since the last one. Returns by how much it jumped, or 0. */
int64_t oscillator_update(struct oscillator *oscillator, struct oscillator_reading reading,
                          bool stepped);

/* When, on the base clock, the PHC showed `stamp`, which must be near the last reading. */
struct instant oscillator_to_base(const struct oscillator *oscillator, struct instant stamp);

#endif
