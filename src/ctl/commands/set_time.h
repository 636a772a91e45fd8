/* The order to set the time. On a terminal, a long step must be confirmed first. */
#ifndef CHRONOSYNC_CTL_COMMANDS_SET_TIME_H
#define CHRONOSYNC_CTL_COMMANDS_SET_TIME_H

#include "ctl/call.h"

#include <jansson.h>

/* Returns a new reference to the daemon's result, or NULL on failure. */
json_t *set_time_send(const struct call *call, struct error *error);

#endif
