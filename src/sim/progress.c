#include "sim/progress.h"

#include <stdio.h>
#include <time.h>
#include <unistd.h>

#define QUIET_S 2.0
#define TERMINAL_INTERVAL_S 0.25
#define LOG_INTERVAL_S 10.0

static double now_s(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

struct progress progress_start(void)
{
    double began_s = now_s();

    return (struct progress){began_s, began_s + QUIET_S, isatty(STDERR_FILENO), false};
}

void progress_update(struct progress *progress, double fraction)
{
    double time_s = progress ? now_s() : 0;

    if (!progress || time_s < progress->next_s || fraction <= 0)
        return;
    (void)fprintf(stderr,
                  progress->terminal ? "\r%3.0f%% simulated, about %.0f s to go    "
                                     : "%.0f%% simulated, about %.0f s to go\n",
                  100 * fraction, (time_s - progress->began_s) * (1 / fraction - 1));
    progress->next_s = time_s + (progress->terminal ? TERMINAL_INTERVAL_S : LOG_INTERVAL_S);
    progress->shown = true;
}

void progress_finish(const struct progress *progress)
{
    if (progress->shown && progress->terminal)
        (void)fprintf(stderr, "\r%50s\r", "");
}
