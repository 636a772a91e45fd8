/* The daemon's answers, printed for people. Any JSON is safe to pass: its text is escaped, and
 * missing keys are tolerated. The caller checks `out` for write errors. */
#ifndef CHRONOSYNC_CTL_COMMANDS_SHOW_H
#define CHRONOSYNC_CTL_COMMANDS_SHOW_H

#include <jansson.h>
#include <stdio.h>

void show_status(FILE *out, const json_t *status);
void show_settings(FILE *out, const json_t *settings);
void show_neighbors(FILE *out, const json_t *neighbors);
void show_step(FILE *out, const json_t *step); /* the answer to set-time */
void show_accepted(FILE *out, const json_t *step);

#endif
