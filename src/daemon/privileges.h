/* The privileges that a configuration needs on this host. */
#ifndef CHRONOSYNC_DAEMON_PRIVILEGES_H
#define CHRONOSYNC_DAEMON_PRIVILEGES_H

#include "config/config.h"

#include <stdio.h>

/* One to a line: the names of capabilities, and "PHC" for the /dev/ptp devices. */
void needs_print(const struct config *config, FILE *out);

/* Gives up these capabilities for good, in the calling thread: bit N is capability N. Root keeps
 * them, since it could take them back. Sets errno on failure. */
bool needs_drop(uint64_t capabilities);

#endif
