/* Keeps the page that libchronosync reads up to date. */
#ifndef CHRONOSYNC_OUTPUT_TIME_PAGE_H
#define CHRONOSYNC_OUTPUT_TIME_PAGE_H

#include "clock/hardware.h"
#include "common/log.h"
#include "config/config.h"
#include "core/node.h"

struct publisher;

/* Makes the file `time` beside the control socket. Returns NULL without a control socket, and,
 * with a warning, if the file cannot be made: the clock is worth keeping all the same. */
struct publisher *publisher_create(const struct log *log, struct hardware_clock *clock,
                                   const struct node *node, const struct config *config);

/* Accepts NULL. */
void publisher_destroy(struct publisher *publisher);

/* Call it after anything has happened to the node. Accepts NULL. */
void publisher_update(struct publisher *publisher);

#endif
