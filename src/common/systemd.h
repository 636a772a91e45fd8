/* All that is asked of systemd. A build without it has no_systemd.c in place of systemd.c, and then
 * behaves as on a host where systemd does not run. */
#ifndef CHRONOSYNC_COMMON_SYSTEMD_H
#define CHRONOSYNC_COMMON_SYSTEMD_H

#include "common/error.h"

#include <stdbool.h>

/* A sentence that tells the user how to restart the daemon. */
extern const char systemd_restart_remedy[];

/* Sends one assignment, such as "READY" and "1". Returns false if it should be tried again. */
bool systemd_notify(const char *name, const char *value);

/* How long systemd waits for a "WATCHDOG", or 0 if it expects none. */
double systemd_watchdog_s(void);

/* These return false if the journal did not take the message. The second adds the code's name, as
 * the field CHRONOSYNC_ERROR. */
bool systemd_journal_write(int priority, const char *text);
bool systemd_journal_write_error(enum error_code code, const char *text);

/* Returns false unless the last message of `program` in the system's journal was an error. */
bool systemd_journal_last_error(const char *program, struct error *error);

#endif
