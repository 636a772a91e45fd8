/* A running LAN as a scenario for chronosync-sim. */
#ifndef CHRONOSYNC_CTL_COMMANDS_SCENARIO_H
#define CHRONOSYNC_CTL_COMMANDS_SCENARIO_H

#include <jansson.h>
#include <stdio.h>

/* From the daemon's two answers. Returns `hosts`, `edges`, `settings` and whether the view is
 * `partial`, or NULL without memory. */
json_t *scenario_survey(const json_t *status, const json_t *neighbors);

void scenario_show(FILE *out, const json_t *survey);

#endif
