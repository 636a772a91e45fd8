/* The text of leap-seconds.list, which the IERS publishes and tzdata installs. No I/O. */
#ifndef CHRONOSYNC_SOURCE_LEAP_LIST_H
#define CHRONOSYNC_SOURCE_LEAP_LIST_H

#include "common/error.h"
#include "core/outside.h"

struct leap_list {
    struct leap last;
    struct instant expires;
};

/* `name` goes into messages. `list` is changed only on success. */
bool leap_list_parse(const char *text, const char *name, struct leap_list *list,
                     struct error *error);

#endif
