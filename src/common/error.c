#include "common/error.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define NAME_COUNT (sizeof(names) / sizeof(names[0]))

static const char *const names[] = {
    [ERROR_OTHER] = "other",   [ERROR_PERMISSION] = "permission", [ERROR_NO_DEVICE] = "no_device",
    [ERROR_IN_USE] = "in_use", [ERROR_READ_ONLY] = "read_only",
};

__attribute__((format(printf, 3, 0))) static void fill(struct error *error, enum error_code code,
                                                       const char *format, va_list arguments)
{
    (void)vsnprintf(error->text, sizeof(error->text), format, arguments);
    error->code = code;
}

bool error_set(struct error *error, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    fill(error, ERROR_OTHER, format, arguments);
    va_end(arguments);
    return false;
}

bool error_set_code(struct error *error, enum error_code code, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    fill(error, code, format, arguments);
    va_end(arguments);
    return false;
}

bool error_set_errno(struct error *error, int cause, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    fill(error, error_code_from_errno(cause), format, arguments);
    va_end(arguments);
    return false;
}

enum error_code error_code_from_errno(int cause)
{
    switch (cause) {
    case EACCES:
    case EPERM:
        return ERROR_PERMISSION;
    case ENODEV:
    case ENXIO:
        return ERROR_NO_DEVICE;
    case EADDRINUSE:
        return ERROR_IN_USE;
    case EROFS:
        return ERROR_READ_ONLY;
    default:
        return ERROR_OTHER;
    }
}

const char *error_code_name(enum error_code code)
{
    return (size_t)code < NAME_COUNT ? names[code] : names[ERROR_OTHER];
}

enum error_code error_code_from_name(const char *name)
{
    for (size_t code = 0; code < NAME_COUNT; code++)
        if (strcmp(name, names[code]) == 0)
            return (enum error_code)code;
    return ERROR_OTHER;
}
