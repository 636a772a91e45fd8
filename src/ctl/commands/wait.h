/* Waiting until the host is synchronized, and saying on the standard error what for. */
#ifndef CHRONOSYNC_CTL_COMMANDS_WAIT_H
#define CHRONOSYNC_CTL_COMMANDS_WAIT_H

#include "ctl/call.h"

#include <jansson.h>

/* `last` gets a new reference to the last status, or NULL if the daemon gave none then. */
bool wait_until_synchronized(const struct call *call, json_t **last, struct error *error);

#endif
