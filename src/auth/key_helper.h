/* How a daemon that is not root reads root's key file: it connects to $CHRONOSYNC_KEY_SOCKET, where
 * systemd starts a helper that opens the file and passes it over. The helper reads nothing from the
 * daemon, and takes the path from the configuration. */
#ifndef CHRONOSYNC_AUTH_KEY_HELPER_H
#define CHRONOSYNC_AUTH_KEY_HELPER_H

#include "auth/keyring.h"

/* The helper's side. It passes only a usable key file. Any fault is for the daemon to report. */
bool key_helper_pass(int socket, const char *path, struct error *error);

/* As keyring_load, but asks the helper for a file that this user may not open. */
struct keyring *key_helper_load(const char *path, struct error *error);

#endif
