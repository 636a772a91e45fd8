/* Gives a node outside time from sources that it shares with its ensemble: any host may read one,
 * and all hosts vote on them. Every `now` is on θ, and never decreases. */
#ifndef CHRONOSYNC_CORE_NODE_SOURCES_H
#define CHRONOSYNC_CORE_NODE_SOURCES_H

#include "core/node.h"
#include "core/outside.h"

/* The key of the source with that name, and `number` among those that share the name. */
uint64_t source_key(const char *name, unsigned number);

/* This host has that many more sources. Call it before the first tick: the host then waits a few
 * seconds for them before it is synchronized, and for most of them before it believes any. */
void node_expect_sources(struct node *node, unsigned count);

/* Whether it is this host's turn to send that server a request. Ask at each tick. */
bool node_source_due(const struct node *node, struct instant now, uint64_t key,
                     const struct source_tries *tries);

/* A request got no answer, or could not be sent. That keeps the source from being forgotten. */
void node_source_unanswered(struct node *node, struct instant now, uint64_t key);

/* A device needs no turn, and should give a reading every 4 s. */
void node_source_read(struct node *node, struct instant now, const struct source_reading *reading);

/* All that have answered any host of the ensemble. Returns how many. */
size_t node_sources(const struct node *node, struct instant now,
                    struct source_report reports[SOURCES_MAX]);

/* `last` is the last entry of a list that has every leap second until `expires`. */
void node_set_leap_list(struct node *node, struct leap last, struct instant expires);

/* This host's anchor clock, which reads `time`, will insert (1) or leave out (-1) a second at its
 * next midnight. Call it at each reading. It counts while the ensemble follows that clock. */
void node_anchor_leaps(struct node *node, struct instant now, struct instant time, int leap);

/* The newest leap second that is known for sure, past or to come. */
struct leap node_leap(const struct node *node);

/* Whether a bulletin goes with the sample of a node_tick that has just given routes. */
bool node_news(const struct node *node, struct news *news);

/* Whether that bulletin is to go the way of this route too. */
bool node_news_takes(const struct node *node, const struct route *route);

/* `news` must be valid. */
void node_hear_news(struct node *node, const struct news *news, struct instant now);

#endif
