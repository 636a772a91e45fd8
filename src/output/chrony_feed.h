/* Offers the ensemble's time to chronyd, through its `refclock SOCK`. It never blocks. */
#ifndef CHRONOSYNC_OUTPUT_CHRONY_FEED_H
#define CHRONOSYNC_OUTPUT_CHRONY_FEED_H

#include "clock/hardware.h"
#include "common/log.h"
#include "config/config.h"
#include "control/snapshot.h"

struct feed;

/* `config` must outlive it and have a chrony_socket, which need not exist yet. The caller loses
 * CAP_DAC_OVERRIDE, and must have no other thread. Returns NULL on failure. */
struct feed *feed_create(const struct log *log, struct hardware_clock *clock,
                         const struct config *config, struct error *error);

/* Accepts NULL. */
void feed_destroy(struct feed *feed);

/* Sends one sample, if the node's time is good. */
void feed_send(struct feed *feed, const struct node *node);

void feed_describe(const struct feed *feed, struct snapshot *snapshot);

#endif
