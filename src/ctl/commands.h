/* What chronosyncctl can do. The parser and the help both read this one table. */
#ifndef CHRONOSYNC_CTL_COMMANDS_H
#define CHRONOSYNC_CTL_COMMANDS_H

#include "ctl/call.h"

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
