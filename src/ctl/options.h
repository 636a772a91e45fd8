/* chronosyncctl's command line. */
#ifndef CHRONOSYNC_CTL_OPTIONS_H
#define CHRONOSYNC_CTL_OPTIONS_H

#include "ctl/commands.h"

struct options {
    bool help;
    bool version;
    const struct command *command; /* NULL only with `help` or `version` */
    struct call call;
};

/* Options may stand before or after the command. `options` points into `argv`. */
bool options_parse(int argc, char *const argv[], struct options *options, struct error *error);

void options_print_help(FILE *out);

#endif
