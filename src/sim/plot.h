/* Plots of a run, drawn by gnuplot from files in one folder. The script stays there to be edited.
 */
#ifndef CHRONOSYNC_SIM_PLOT_H
#define CHRONOSYNC_SIM_PLOT_H

#include "sim/run.h"

/* Makes the folder if need be, and opens the files that the run should write. */
bool plot_open(const char *folder, const struct scenario *scenario, struct run_output *output,
               struct error *error);

/* Call once those files are closed. */
bool plot_draw(const char *folder, const struct scenario *scenario, struct error *error);

#endif
