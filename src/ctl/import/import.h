/* The command `import`: the settings that match another time daemon's configuration. */
#ifndef CHRONOSYNC_CTL_IMPORT_IMPORT_H
#define CHRONOSYNC_CTL_IMPORT_IMPORT_H

#include "common/error.h"

#include <jansson.h>
#include <stdio.h>

/* The object that docs/utc.md describes, or NULL on failure. */
json_t *import_read(const char *path, struct error *error);

/* Prints it as a configuration, with one line for each setting. */
void import_show(FILE *out, const json_t *result);

#endif
