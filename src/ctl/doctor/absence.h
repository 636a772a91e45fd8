/* Why no daemon answers. */
#ifndef CHRONOSYNC_CTL_DOCTOR_ABSENCE_H
#define CHRONOSYNC_CTL_DOCTOR_ABSENCE_H

#include "ctl/call.h"
#include "ctl/doctor/findings.h"

/* `cause` is how the request failed. Adds at least one finding. */
void absence_explain(struct findings *findings, const struct call *call, const char *cause);

#endif
