/* Finds the usual trouble, and says how to mend it. */
#ifndef CHRONOSYNC_CTL_DOCTOR_DOCTOR_H
#define CHRONOSYNC_CTL_DOCTOR_DOCTOR_H

#include "ctl/call.h"

/* Fails if anything is wrong, after printing what. */
bool doctor_run(const struct call *call, FILE *out, struct error *error);

#endif
