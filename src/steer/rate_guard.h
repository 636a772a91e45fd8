/* Ends a clock's slew if the daemon dies, since the kernel would go on with it for ever. A helper
 * process does that at once. In case the helper is killed too, the rate is also kept in a note. */
#ifndef CHRONOSYNC_STEER_RATE_GUARD_H
#define CHRONOSYNC_STEER_RATE_GUARD_H

#include "common/error.h"
#include "common/log.h"
#include "config/config.h"

/* A clock is the N of /dev/ptpN, or this. */
#define RATE_GUARD_SYSTEM (-1)

struct rate_guard;

/* Guards one clock at a time. The arguments must outlive it. Returns NULL on failure. */
struct rate_guard *rate_guard_create(const struct log *log, const struct config *config,
                                     struct error *error);

/* Leaves the clock as it is. Accepts NULL. */
void rate_guard_destroy(struct rate_guard *guard);

/* Call it before each change of the clock's rate. `rate` is the one to leave it at, against its own
 * oscillator. */
void rate_guard_arm(struct rate_guard *guard, int clock, double rate);

/* Call it before guarding another clock. */
void rate_guard_disarm(struct rate_guard *guard);

/* Acts on the note that a daemon has left on this clock, if there is one. A failure is logged. */
bool rate_guard_recover(const struct log *log, const struct config *config, int clock);

/* The same for every clock of the host. */
bool rate_guard_recover_all(const struct log *log, const struct config *config);

#endif
