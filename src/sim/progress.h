/* Shows on standard error how far a long run has come. A short one shows nothing. */
#ifndef CHRONOSYNC_SIM_PROGRESS_H
#define CHRONOSYNC_SIM_PROGRESS_H

#include <stdbool.h>

struct progress {
    double began_s;
    double next_s;
    bool terminal;
    bool shown;
};

struct progress progress_start(void);

/* `progress` may be NULL. */
void progress_update(struct progress *progress, double fraction);
void progress_finish(const struct progress *progress);

#endif
