/* Notes on the steered clocks, which outlast a restart but not a boot. Each is a file named
 * KIND.CLOCK in the first of these that can be written: the control socket's folder, the default
 * one, and state_dir. */
#ifndef CHRONOSYNC_STEER_CLOCK_NOTES_H
#define CHRONOSYNC_STEER_CLOCK_NOTES_H

#include "common/log.h"
#include "config/config.h"

enum custody_kind {
    CUSTODY_SYNCHRONIZED, /* programs rely on the clock */
    CUSTODY_SLEWING,      /* it is far ahead, and is being slewed back */
    CUSTODY_RATE,         /* it is being steered; the value is the rate to leave it at */
};

/* `clock` is "system", or a name such as "ptp0". `value` is NULL for a kind that has none. */
bool custody_read(const struct config *config, enum custody_kind kind, const char *clock,
                  double *value);

/* A failure is logged. */
bool custody_write(const struct log *log, const struct config *config, enum custody_kind kind,
                   const char *clock, const double *value);

void custody_remove(const struct config *config, enum custody_kind kind, const char *clock);

#endif
