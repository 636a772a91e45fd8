#include "daemon/reloader.h"

#include "daemon/porter.h"

#include <inttypes.h>
#include <string.h>

_Static_assert(SNAPSHOT_KEYS_MAX >= KEYRING_KEYS_MAX, "every key must be reported");

static bool replace_keys(struct reloader *reloader, const struct config *config,
                         struct error *error)
{
    /* Authentication is never turned on or off under way, but the keys in use stay replaceable. */
    if (!reloader->keyring)
        return true;

    struct keyring *keyring = porter_load_keys(
        config->key_file[0] ? config->key_file : reloader->running->key_file, error);

    if (!keyring)
        return false;
    exchange_set_keyring(reloader->exchange, keyring);
    keyring_destroy(reloader->keyring);
    reloader->keyring = keyring;
    return true;
}

static void note_pending(struct reloader *reloader, const struct config *config)
{
    const char *changed[SNAPSHOT_SETTINGS_MAX];
    size_t count = config_differences(reloader->running, config, changed, SNAPSHOT_SETTINGS_MAX);

    reloader->pending_count = 0;
    for (size_t i = 0; i < count; i++) {
        if (strcmp(changed[i], "peers") == 0 || strcmp(changed[i], "key_file") == 0)
            continue;
        reloader->pending[reloader->pending_count++] = changed[i];
        log_write(reloader->log, LOG_WARNING, "%s: the change to %s needs a restart",
                  reloader->path, changed[i]);
    }
}

bool reloader_reload(struct reloader *reloader, struct error *error)
{
    struct config config;
    struct error cause;

    if (!config_load(reloader->path, &config, &cause) || !replace_keys(reloader, &config, &cause)) {
        error_set(error, "not reloaded, so the old settings stay: %s", cause.text);
        log_write(reloader->log, LOG_ERR, "%s", error->text);
        return false;
    }
    /* A new port waits for the restart, also where a peer takes it as its default. */
    for (size_t i = 0; i < config.peer_count; i++)
        if (config.peers[i].usual_port)
            config.peers[i].port = reloader->running->port;
    peers_set(reloader->peers, config.peers, config.peer_count);
    if (reloader->keyring)
        log_write(reloader->log, LOG_NOTICE,
                  "reloaded; peers: %zu, keys: %zu, signing with key %08" PRIx32, config.peer_count,
                  keyring_count(reloader->keyring), keyring_id(reloader->keyring, 0));
    else
        log_write(reloader->log, LOG_NOTICE, "reloaded; peers: %zu", config.peer_count);
    note_pending(reloader, &config);
    return true;
}

void reloader_describe(const struct reloader *reloader, struct snapshot *snapshot)
{
    snapshot->key_count = reloader->keyring ? keyring_count(reloader->keyring) : 0;
    for (size_t i = 0; i < snapshot->key_count; i++)
        snapshot->key_ids[i] = keyring_id(reloader->keyring, i);
    snapshot->pending_count = reloader->pending_count;
    memcpy(snapshot->pending, reloader->pending, sizeof(snapshot->pending));
}

void reloader_finish(struct reloader *reloader)
{
    keyring_destroy(reloader->keyring);
    reloader->keyring = NULL;
}
