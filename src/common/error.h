/* The cause of a failure, in words for the user. */
#ifndef CHRONOSYNC_COMMON_ERROR_H
#define CHRONOSYNC_COMMON_ERROR_H

#include <stdbool.h>

struct error {
    char text[768];
};

/* Always returns false, so that a failing function can end with `return error_set(...)`. */
bool error_set(struct error *error, const char *format, ...) __attribute__((format(printf, 2, 3)));

#endif
