/* What /proc says of the programs that could set the clock. */
#ifndef CHRONOSYNC_CTL_DOCTOR_PROCESSES_H
#define CHRONOSYNC_CTL_DOCTOR_PROCESSES_H

#include "ctl/doctor/findings.h"

/* Whether the process, a number or "self", has CAP_SYS_TIME where that counts. */
bool processes_may_set_clock(const char *pid);

/* Finds other time daemons: those in our network namespace, and any that may set the clock. */
void processes_find_rivals(struct findings *findings);

#endif
