/* What Debian's static libraries call in glibc and musl lacks, so that the tests can link them. The
 * checking variants do their plain function's work. None of this is installed. */
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#pragma GCC diagnostic ignored "-Wunused-parameter"

/* Declares a function under glibc's name for it, and begins its definition. */
#define GLIBC(type, name, ...)                          \
    type glibc_##name(__VA_ARGS__) __asm__("__" #name); \
    type glibc_##name(__VA_ARGS__)

/* The body of a function that hands its arguments after `format` to `call`. */
#define PASS_ON(call)            \
    va_list arguments;           \
    va_start(arguments, format); \
    int length = (call);         \
    va_end(arguments);           \
    return length

/* NOLINTBEGIN */
GLIBC(void, explicit_bzero_chk, void *bytes, size_t length, size_t room)
{
    memset(bytes, 0, length);
}

GLIBC(void *, memcpy_chk, void *to, const void *from, size_t length, size_t room)
{
    return memcpy(to, from, length);
}

GLIBC(char *, strcat_chk, char *to, const char *from, size_t room)
{
    return strcat(to, from);
}

GLIBC(char *, strncpy_chk, char *to, const char *from, size_t length, size_t room)
{
    return strncpy(to, from, length);
}

GLIBC(char *, strdup, const char *text)
{
    return strdup(text);
}

GLIBC(int, vfprintf_chk, FILE *file, int level, const char *format, va_list arguments)
{
    return vfprintf(file, format, arguments);
}

GLIBC(int, vsnprintf_chk, char *text, size_t size, int level, size_t room, const char *format,
      va_list arguments)
{
    return vsnprintf(text, size, format, arguments);
}

GLIBC(int, printf_chk, int level, const char *format, ...)
{
    PASS_ON(vprintf(format, arguments));
}

GLIBC(int, fprintf_chk, FILE *file, int level, const char *format, ...)
{
    PASS_ON(vfprintf(file, format, arguments));
}

GLIBC(int, snprintf_chk, char *text, size_t size, int level, size_t room, const char *format, ...)
{
    PASS_ON(vsnprintf(text, size, format, arguments));
}

GLIBC(void, longjmp_chk, jmp_buf place, int value)
{
    longjmp(place, value);
}

/* Check prepares for its threads to be cancelled, which no test does. */
GLIBC(void, pthread_register_cancel, void *buffer)
{
}

GLIBC(void, pthread_unregister_cancel, void *buffer)
{
}

GLIBC(void, pthread_unwind_next, void *buffer)
{
    abort();
}
/* NOLINTEND */
