/* The daemon's state in Prometheus's text format. */
#ifndef CHRONOSYNC_CTL_COMMANDS_METRICS_H
#define CHRONOSYNC_CTL_COMMANDS_METRICS_H

#include "ctl/call.h"

#include <jansson.h>

/* `survey` is as survey_take gives it. */
void metrics_print(FILE *out, const json_t *survey);

/* A daemon that is away is no failure: it is `chronosync_up 0`. */
bool metrics_run(const struct call *call, FILE *out, struct error *error);

#endif
