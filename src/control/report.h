/* A snapshot as JSON, with the keys that docs/control.md lists. Each function returns a new
 * reference, or NULL without memory. */
#ifndef CHRONOSYNC_CONTROL_REPORT_H
#define CHRONOSYNC_CONTROL_REPORT_H

#include "control/snapshot.h"

#include <jansson.h>

json_t *report_status(const struct snapshot *snapshot);
json_t *report_settings(const struct snapshot *snapshot); /* the part that a reload changes */
json_t *report_neighbors(const struct snapshot *snapshot);

/* Any bytes as a string, with controls and invalid UTF-8 spelled out. NULL becomes null. */
json_t *report_text(const char *text);

#endif
