/* Remembers, across restarts but not across boots, which clocks have been synchronized. */
#ifndef CHRONOSYNC_DAEMON_CUSTODY_H
#define CHRONOSYNC_DAEMON_CUSTODY_H

#include "config/config.h"
#include "daemon/log.h"

/* `clock` is "system", or a name such as "ptp0". Without a control socket nothing is remembered. */
bool custody_inherited(const struct config *config, const char *clock);
void custody_record(const struct log *log, const struct config *config, const char *clock);

#endif
