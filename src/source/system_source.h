/* The system clock as a source, while another program keeps it. */
#ifndef CHRONOSYNC_SOURCE_SYSTEM_SOURCE_H
#define CHRONOSYNC_SOURCE_SYSTEM_SOURCE_H

#include "common/error.h"

#include <sys/timex.h>

/* Whether the clock counts, given adjtimex's result and what it filled in. */
bool system_source_judge(int state, const struct timex *kernel, struct error *reason);

#endif
