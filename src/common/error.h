/* The cause of a failure: words for the user, and a code for the caller. */
#ifndef CHRONOSYNC_COMMON_ERROR_H
#define CHRONOSYNC_COMMON_ERROR_H

#include <stdbool.h>

#define ERROR_TEXT_SIZE 768

/* Only what some caller tells apart. The key helper sends these numbers, so add at the end. */
enum error_code {
    ERROR_OTHER,
    ERROR_PERMISSION, /* a right or a capability is lacking, or a file's mode is wrong */
    ERROR_NO_DEVICE,  /* it is not there, which it may be later */
    ERROR_IN_USE,     /* another program has the address */
    ERROR_READ_ONLY,  /* the file system is */
};

struct error {
    char text[ERROR_TEXT_SIZE];
    enum error_code code;
};

/* These always return false, so that a failing function can end with `return error_set(...)`. The
 * first gives ERROR_OTHER. The last gives the code that suits `cause`, an errno. */
bool error_set(struct error *error, const char *format, ...) __attribute__((format(printf, 2, 3)));
bool error_set_code(struct error *error, enum error_code code, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
bool error_set_errno(struct error *error, int cause, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

enum error_code error_code_from_errno(int cause);

/* Such as "permission". It stands in the journal, so it never changes. */
const char *error_code_name(enum error_code code);

/* ERROR_OTHER for a name that is not known. */
enum error_code error_code_from_name(const char *name);

#endif
