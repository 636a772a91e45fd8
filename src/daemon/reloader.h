/* Holds the keys, and reads them and the peers again while the daemon runs. */
#ifndef CHRONOSYNC_DAEMON_RELOADER_H
#define CHRONOSYNC_DAEMON_RELOADER_H

#include "daemon/exchange.h"
#include "daemon/peers.h"

/* The caller fills in the first six and zeroes the rest. All but the keyring must outlive it. */
struct reloader {
    const struct log *log;
    const char *path;
    const struct config *running; /* as it was at the start */
    struct exchange *exchange;
    struct peers *peers;
    struct keyring *keyring; /* owned; NULL: no authentication */

    size_t pending_count;
    const char *pending[SNAPSHOT_SETTINGS_MAX]; /* changed settings that need a restart */
};

/* Takes over both the keys and the peers, or on failure neither. Logs the outcome. */
bool reloader_reload(struct reloader *reloader, struct error *error);

/* Fills in the keys' ids and the settings that need a restart. */
void reloader_describe(const struct reloader *reloader, struct snapshot *snapshot);

/* Wipes the keys. */
void reloader_finish(struct reloader *reloader);

#endif
