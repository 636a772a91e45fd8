/* How a daemon that is not root reads root's key file: it connects to $CHRONOSYNC_KEY_SOCKET, where
 * systemd starts a porter that opens the file and passes it over. The porter reads nothing from the
 * daemon, and takes the path from the configuration. */
#ifndef CHRONOSYNC_AUTH_KEY_HELPER_H
#define CHRONOSYNC_AUTH_KEY_HELPER_H

#include "auth/keyring.h"

/* The porter's side. It passes only a usable key file. Any fault is for the daemon to report. */
bool porter_pass_key(int socket, const char *path, struct error *error);

/* As keyring_load, but asks the porter for a file that this user may not open. */
struct keyring *porter_load_keys(const char *path, struct error *error);

#endif
