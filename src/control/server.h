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

    /* Reads the keys and peers again, or keeps the old ones and returns false. Only root and the
     * daemon's user get this far. NULL if the daemon cannot reload. */
    bool (*reload)(void *context, struct error *error);

    /* Moves the ensemble to `time`, which is `step_s` ahead of its present one, or says why not.
     * It is gated like `reload`. */
    bool (*set_time)(void *context, struct instant time, bool backward, double *step_s,
                     struct error *error);
};

/* Listens at `path`, for every user. A socket left by a dead daemon is replaced; a live daemon's
 * socket, or any other file, is an error. A missing last folder is made. `handlers` is copied.
 * Returns NULL on failure. */
struct control_server *control_server_create(struct ev_loop *loop, const char *path,
                                             const struct control_handlers *handlers,
                                             struct error *error);

/* Drops the clients and removes the socket file. Accepts NULL. */
void control_server_destroy(struct control_server *server);

#endif
