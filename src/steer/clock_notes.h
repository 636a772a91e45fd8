/* Notes on the steered clocks, which outlast a restart but not a boot. Each is a file named
 * KIND.CLOCK in the first of these that can be written: the control socket's folder, the default
 * one, and state_dir. */
#ifndef CHRONOSYNC_STEER_CLOCK_NOTES_H
#define CHRONOSYNC_STEER_CLOCK_NOTES_H

#include "common/log.h"
#include "config/config.h"

enum clock_note_kind {
    CLOCK_NOTE_SYNCHRONIZED, /* programs rely on the clock */
    CLOCK_NOTE_SLEWING,      /* it is far ahead, and is being slewed back */
    CLOCK_NOTE_RATE,         /* it is being steered; the value is the rate to leave it at */
};

/* `clock` is "system", or a name such as "ptp0". `value` is NULL for a kind that has none. */
bool clock_note_read(const struct config *config, enum clock_note_kind kind, const char *clock,
                     double *value);

/* A failure is logged. */
bool clock_note_write(const struct log *log, const struct config *config, enum clock_note_kind kind,
                      const char *clock, const double *value);

void clock_note_remove(const struct config *config, enum clock_note_kind kind, const char *clock);

#endif
