/* Turns the configured peers into addresses for the node, and keeps those up to date. */
#ifndef CHRONOSYNC_NET_PEERS_H
#define CHRONOSYNC_NET_PEERS_H

#include "common/log.h"
#include "config/config.h"
#include "net/status.h"

struct peers;
struct ev_loop;

/* There are no peers at first. `log`, `loop` and `node` must outlive it. Returns NULL without
 * memory. */
struct peers *peers_create(const struct log *log, struct ev_loop *loop, struct node *node,
                           const struct config *config);

/* Abandons the look-ups that are under way. Accepts NULL. */
void peers_destroy(struct peers *peers);

/* Replaces the list. A peer that stays keeps its address until a new look-up gives another. */
void peers_set(struct peers *peers, const struct config_peer *list, size_t count);

/* The interfaces have changed, so a look-up that failed is worth trying again soon. */
void peers_retry(struct peers *peers);

/* A valid message has come from `source`. */
void peers_hear(struct peers *peers, const struct address *source);

/* Whether to send the greeting that the node has asked for. Datagrams to a host that is switched
 * off wait for ARP in the socket's buffer, and too many would leave no room for the rest. */
bool peers_may_greet(struct peers *peers, const struct address *address);

void peers_describe(const struct peers *peers, struct network_status *status);

#endif
