#include "ctl/doctor/absence.h"

#include "auth/keyring.h"
#include "common/systemd.h"
#include "config/config.h"
#include "ctl/doctor/processes.h"

#include <errno.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#ifndef SYSCONFDIR
#define SYSCONFDIR "/etc"
#endif
#define CONFIG_PATH SYSCONFDIR "/chronosync/chronosync.conf"
#define AS_IT_SAYS "Do as that says, and start the daemon again."

static bool denied(const char *path, int mode)
{
    return access(path, mode) != 0 && (errno == EACCES || errno == EROFS);
}

/* For one of the daemon's own messages, which hold their remedy. */
static void add_refusal(struct findings *findings, const char *lead, const struct error *error)
{
    bool permission = error->code == ERROR_PERMISSION || error->code == ERROR_READ_ONLY;

    findings_add(findings, permission ? "permission" : "cannot_start", AS_IT_SAYS, "%s: %s", lead,
                 error->text);
}

/* A service has its own user and capabilities, so only its last words tell what it lacked. */
static void ask_journal(struct findings *findings)
{
    struct error message;

    if (systemd_journal_last_error("chronosyncd", &message))
        add_refusal(findings, "the daemon's last message was", &message);
}

static void try_socket_folder(struct findings *findings, const struct config *config)
{
    char path[CONFIG_SOCKET_SIZE];

    memcpy(path, config->control_socket, sizeof(path));

    char *folder = dirname(path);

    if (access(folder, F_OK) != 0 && errno == ENOENT)
        folder = dirname(folder);
    if (config->control_socket[0] && denied(folder, W_OK | X_OK))
        findings_add(findings, "permission",
                     "Give the daemon's user that folder, or set control_socket to another path.",
                     "this user may not make the control socket in %s", folder);
}

static void try_device(struct findings *findings, const char *name, int mode)
{
    if (name[0] == '/' && denied(name, mode))
        findings_add(findings, "permission", "Give the daemon's user access to the device.",
                     "this user may not open %s", name);
}

/* Whether this user has what the daemon needs to start. Nothing is changed. */
static void try_rights(struct findings *findings, const struct config *config)
{
    struct error error;

    if (config->authentication == CONFIG_AUTHENTICATION_KEY) {
        struct keyring *keyring = keyring_load(config->key_file, &error);

        if (!keyring)
            add_refusal(findings, "the key cannot be used", &error);
        keyring_destroy(keyring);
    }
    if (config->steer == CONFIG_STEER_SYSTEM && !processes_may_set_clock("self"))
        findings_add(findings, "permission",
                     "Grant the daemon that capability, or set steer = \"none\".",
                     "steering the system clock needs CAP_SYS_TIME, which this user lacks");
    for (size_t i = 0; i < config->steered_count; i++)
        try_device(findings, config->steered[i], R_OK | W_OK);
    try_device(findings, config->anchor, R_OK);
    try_socket_folder(findings, config);
}

static void find_obstacles(struct findings *findings, const struct call *call)
{
    struct config config;
    struct error error;
    size_t before = findings->count;

    config_defaults(&config);

    bool valid = config_load(call->config ? call->config : CONFIG_PATH, &config, &error);

    if (!call->config) {
        /* The system's files say nothing of a daemon with another socket. */
        if (strcmp(call->socket, config.control_socket) != 0)
            return;
        ask_journal(findings);
        if (findings->count > before || geteuid() != 0)
            return;
    }
    if (valid)
        try_rights(findings, &config);
    else
        add_refusal(findings, "the configuration cannot be used", &error);
}

void absence_explain(struct findings *findings, const struct call *call, const char *cause)
{
    if (denied(call->socket, W_OK)) {
        findings_add(findings, "permission",
                     "Let this user search the socket's folders and write to it, or use sudo.",
                     "this user may not reach %s", call->socket);
        return;
    }

    char remedy[256];

    (void)snprintf(remedy, sizeof(remedy),
                   "%s If that fails, run doctor as root, or with -c FILE as the daemon's user.",
                   systemd_restart_remedy);
    findings_add(findings, "no_daemon", remedy, "%s", cause);
    find_obstacles(findings, call);
}
