/* The daemon's end of the control socket. It never blocks. docs/control.md has the protocol. */
#ifndef CHRONOSYNC_CONTROL_SERVER_H
#define CHRONOSYNC_CONTROL_SERVER_H

#include "common/error.h"
#include "control/snapshot.h"

struct control_server;
struct ev_loop;

/* What the server asks of the daemon, always from the event loop. */
struct control_handlers {
    void *context;

    /* Fills in `snapshot`, which arrives zeroed. */
    void (*snapshot)(void *context, struct snapshot *snapshot);

    /* Only root and the daemon's user get as far as the rest, and only while they still wait for
     * the answer. */

    /* Starts to read the keys and peers again. control_server_reloaded must follow, later. */
    void (*reload)(void *context);

    /* Moves the ensemble to `time`, which is `step_s` ahead of its present one, or says why not.
     * `author` is such as "alice@robot3". */
    bool (*set_time)(void *context, const char *author, struct instant time, bool backward,
                     double *step_s, struct error *error);

    /* Follows what is held back, by a step of `step_s`, or says why not. */
    bool (*accept)(void *context, const char *author, double *step_s, struct error *error);
};

/* Listens at `path`, for every user. A socket left by a dead daemon is replaced; a live daemon's
 * socket, or any other file, is an error. A missing last folder is made. `handlers` is copied.
 * Returns NULL on failure. */
struct control_server *control_server_create(struct ev_loop *loop, const char *path,
                                             const struct control_handlers *handlers,
                                             struct error *error);

/* Whether a client that asked for a reload still waits for it. */
bool control_server_awaits_reload(const struct control_server *server);

/* Answers those clients. `failure` is NULL if the reload was done. */
void control_server_reloaded(struct control_server *server, const struct error *failure);

/* Drops the clients and removes the socket file. Accepts NULL. */
void control_server_destroy(struct control_server *server);

#endif
