/* From a request to its reply: who may ask for what, and what the daemon does. No I/O. */
#ifndef CHRONOSYNC_CONTROL_ANSWER_H
#define CHRONOSYNC_CONTROL_ANSWER_H

#include "control/server.h"

#include <sys/types.h>

struct control_users {
    uid_t client;
    uid_t daemon;
};

/* Returns the reply without its newline, for the caller to free, or NULL without memory. */
char *control_answer(const struct control_handlers *handlers, struct control_users users,
                     const char *line, size_t length);

#endif
