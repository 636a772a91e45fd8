/* Rewrites a file's text so that libconfig 1.5 reads what its author meant. Left alone, libconfig
 * wraps large integers, refuses [1, 2.5], follows @include, ignores all that follows an unclosed
 * comment, and calls most slips just "syntax error". */
#ifndef CHRONOSYNC_CONFIG_PREPARE_H
#define CHRONOSYNC_CONFIG_PREPARE_H

#include "common/error.h"

/* `text` is from textfile_read. In the result, which the caller frees, every line has kept its
 * number, arrays are lists, integers have 64 bits and comments are gone. `name` goes into messages
 * as it is. Returns NULL on failure. */
char *prepare_text(const char *text, const char *name, struct error *error);

#endif
