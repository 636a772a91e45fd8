#include "common/error.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>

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
    case EROFS:
        return ERROR_PERMISSION;
    case ENODEV:
    case ENXIO:
        return ERROR_NO_DEVICE;
    case EADDRINUSE:
        return ERROR_IN_USE;
    default:
        return ERROR_OTHER;
    }
}

const char *error_code_name(enum error_code code)
{
    switch (code) {
    case ERROR_PERMISSION:
        return "permission";
    case ERROR_NO_DEVICE:
        return "no_device";
    case ERROR_IN_USE:
        return "in_use";
    case ERROR_OTHER:
        break;
    }
    return "other";
}
