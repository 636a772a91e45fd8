/* From a request to its reply: who may ask for what, and what the daemon does. No I/O. */
#ifndef CHRONOSYNC_CONTROL_ANSWER_H
#define CHRONOSYNC_CONTROL_ANSWER_H

#include "control/server.h"

#include <sys/types.h>

struct control_users {
    uid_t client;
    uid_t daemon;
    pid_t process; /* the client's */
};

/* Returns the reply without its newline, for the caller to free, or NULL without memory. If it has
 * started a reload, it sets `reloading` and returns NULL. */
char *control_answer(const struct control_handlers *handlers, struct control_users users,
                     const char *line, size_t length, bool *reloading);

/* The reply once that reload is over. `failure` is NULL if it was done. */
char *control_answer_reload(const struct control_handlers *handlers, const struct error *failure);

#endif
