/* A part of a message about a setting, put together piece by piece. */
#ifndef CHRONOSYNC_CONFIG_CLAUSE_H
#define CHRONOSYNC_CONFIG_CLAUSE_H

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* How much of a user's word is shown. */
#define CLAUSE_WORD_SIZE 64

struct clause {
    char text[320];
};

__attribute__((format(printf, 2, 3))) static inline void clause_append(struct clause *clause,
                                                                       const char *format, ...)
{
    size_t used = strlen(clause->text);
    va_list arguments;

    va_start(arguments, format);
    (void)vsnprintf(clause->text + used, sizeof(clause->text) - used, format, arguments);
    va_end(arguments);
}

#endif
