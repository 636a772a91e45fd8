/* Decides when the node's rate is saved, and saves it without making the caller wait. */
#ifndef CHRONOSYNC_STATE_STORE_H
#define CHRONOSYNC_STATE_STORE_H

#include "core/node.h"
#include "state/state.h"

struct store;

/* Takes a message for the log. It is called only from within the functions below. */
typedef void store_warning(void *context, const char *text);

/* Call it before node_create, and put saved->log_second into node_start. `folder` is the setting
 * state_dir, which may be "", and is copied. `saved` is zeroed if there is nothing to use. Trouble
 * with the file is only a warning. Returns NULL without memory. */
struct store *store_open(const char *folder, store_warning *warn, void *context,
                         struct saved_state *saved);

/* Call it after each node_tick, once the messages are sent, with the node's status at `now`. */
void store_update(struct store *store, const struct node_status *status, struct instant now);

/* Why the rate is not being saved, or NULL. It lasts until the next store_update. */
const struct error *store_fault(const struct store *store);

/* Saves what is not saved yet, and waits for that. Call it last at exit. Accepts NULL. */
void store_close(struct store *store);

#endif
