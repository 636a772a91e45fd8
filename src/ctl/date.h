/* A date as an operator writes it. */
#ifndef CHRONOSYNC_CTL_DATE_H
#define CHRONOSYNC_CTL_DATE_H

#include "common/error.h"
#include "core/instant.h"

/* Takes ISO 8601, such as "2026-03-01T12:00:00.5+01:00", or "@" and seconds since 1970. Without a
 * zone it is local time. Refuses a date that does not exist, or that the kernel cannot hold. */
bool date_parse(const char *text, struct instant *time, struct error *error);

#endif
