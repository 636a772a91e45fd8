/* Reads a text file however an editor saved it. */
#ifndef CHRONOSYNC_COMMON_TEXTFILE_H
#define CHRONOSYNC_COMMON_TEXTFILE_H

#include "common/error.h"

#include <fcntl.h>
#include <stddef.h>

#define TEXTFILE_FLAGS (O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK)

/* Opens for reading without waiting for a pipe's writer. Returns -1 and sets errno on failure. */
int textfile_open(const char *path);

/* Reads a file of at most `limit` bytes to its end. The result has no byte-order mark and no NUL,
 * and each of its lines ends with '\n' alone; UTF-16 and UTF-32 with a mark become UTF-8. `name`
 * goes into messages as it is. Returns NULL on failure. */
char *textfile_read(int fd, const char *name, size_t limit, struct error *error);

/* Wipes the text, which may have been a secret. Accepts NULL. */
void textfile_free(char *text);

#endif
