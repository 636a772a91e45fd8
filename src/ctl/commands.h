/* What chronosyncctl can do. The parser and the help both read this one table. */
#ifndef CHRONOSYNC_CTL_COMMANDS_H
#define CHRONOSYNC_CTL_COMMANDS_H

#include "common/error.h"
#include "core/instant.h"

#include <stdio.h>

struct call {
    const char *socket;
    const char *operand;
    const char *config; /* the daemon's file, for doctor; NULL unless it was named */
    double timeout_s;
    bool json;
    bool backward;
    bool yes;
    struct instant date; /* the operand, if that is a date */
};

struct command {
    const char *name;
    const char *operand; /* its name in the help; NULL if there is none */
    const char *summary;
    double timeout_s; /* the default; 0 if the command needs no daemon */
    bool (*run)(const struct call *call, FILE *out, struct error *error);
    bool takes_date; /* and --backward and --yes */
};

/* Ends with an entry that has no name. */
extern const struct command commands[];

#endif
