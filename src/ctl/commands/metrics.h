/* The daemon's state in Prometheus's text format. */
#ifndef CHRONOSYNC_CTL_COMMANDS_METRICS_H
#define CHRONOSYNC_CTL_COMMANDS_METRICS_H

#include "ctl/call.h"

/* A daemon that is away is no failure: it is `chronosync_up 0`. */
bool metrics_run(const struct call *call, FILE *out, struct error *error);

#endif
