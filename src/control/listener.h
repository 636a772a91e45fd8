/* The control socket's file: making it, taking it over from a dead daemon, and removing it. */
#ifndef CHRONOSYNC_CONTROL_LISTENER_H
#define CHRONOSYNC_CONTROL_LISTENER_H

#include "common/error.h"

struct listener;

/* Returns NULL on failure. */
struct listener *listener_open(const char *path, struct error *error);

/* A listening socket that does not block. */
int listener_fd(const struct listener *listener);

/* Removes the file, unless another has taken its place. */
void listener_close(struct listener *listener);

#endif
