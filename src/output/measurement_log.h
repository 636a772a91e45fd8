/* The measurement log: each neighbour's offset and delay, as CSV. A thread does the writing, so
 * that no disk can hold up the event loop. */
#ifndef CHRONOSYNC_OUTPUT_MEASUREMENT_LOG_H
#define CHRONOSYNC_OUTPUT_MEASUREMENT_LOG_H

#include "common/log.h"
#include "config/config.h"
#include "control/snapshot.h"

struct measurements;

/* `config` must have a measurement_log, which need not be writable yet. NULL without memory. */
struct measurements *measurements_create(const struct log *log, const struct config *config);

/* Accepts NULL. */
void measurements_destroy(struct measurements *measurements);

/* Starts to append a row for each measured neighbour, if that is due. */
void measurements_update(struct measurements *measurements, const struct node *node,
                         struct instant now);

void measurements_describe(const struct measurements *measurements, struct snapshot *snapshot);

#endif
