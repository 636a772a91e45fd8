/* A part of a message about a setting, put together piece by piece. */
#ifndef CHRONOSYNC_CONFIG_PHRASE_H
#define CHRONOSYNC_CONFIG_PHRASE_H

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* How much of a user's word is shown. */
#define PHRASE_WORD_SIZE 64

struct phrase {
    char text[320];
};

__attribute__((format(printf, 2, 3))) static inline void phrase_append(struct phrase *phrase,
                                                                       const char *format, ...)
{
    size_t used = strlen(phrase->text);
    va_list arguments;

    va_start(arguments, format);
    (void)vsnprintf(phrase->text + used, sizeof(phrase->text) - used, format, arguments);
    va_end(arguments);
}

#endif
