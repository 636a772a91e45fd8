#include "common/text.h"
#include "ctl/options.h"

#include <config.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sysexits.h>

static int fail(const struct error *error, int status)
{
    (void)fprintf(stderr, "chronosyncctl: %s\n", TEXT_SAFE_N(error->text, sizeof(error->text)));
    if (status == EX_USAGE)
        (void)fputs("\"chronosyncctl --help\" lists the commands and options.\n", stderr);
    return status;
}

int main(int argc, char *argv[])
{
    struct options options;
    struct error error;

    if (!options_parse(argc, argv, &options, &error))
        return fail(&error, EX_USAGE);

    if (options.help)
        options_print_help(stdout);
    else if (options.version)
        puts("chronosyncctl " PACKAGE_VERSION);
    else if (!options.command->run(&options.call, stdout, &error))
        return fail(&error, EXIT_FAILURE);

    if (fflush(stdout) != 0 || ferror(stdout)) {
        error_set(&error, "cannot write the output: %s", strerror(errno));
        return fail(&error, EXIT_FAILURE);
    }
    return EXIT_SUCCESS;
}
