/* The ensemble's time with its error bound, from a running chronosyncd. See libchronosync(3). */
#ifndef CHRONOSYNC_H
#define CHRONOSYNC_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define CHRONOSYNC_DEFAULT_PATH "/run/chronosync/time"

struct chronosync;

/* Later versions may add states. */
enum chronosync_state {
    CHRONOSYNC_STALE = 0, /* the daemon is overdue or gone */
    CHRONOSYNC_JOINING = 1,
    CHRONOSYNC_ALONE = 2,
    CHRONOSYNC_SYNCHRONIZED = 3,
    CHRONOSYNC_HOLDOVER = 4
};

/* Nanoseconds since 1970. At any instant, the intervals of any two hosts of one ensemble overlap.
 * Without a bound, the interval runs from INT64_MIN to INT64_MAX. */
struct chronosync_reading {
    int64_t earliest_ns;
    int64_t latest_ns;
    int64_t time_ns;
    enum chronosync_state state;
};

/* `path` is the file `time` beside the daemon's control socket, or NULL for the default. Returns
 * NULL and sets errno on failure: ENOENT if no daemon runs, EPROTO if the file is something else,
 * EPROTONOSUPPORT if its layout is unknown to this library. */
struct chronosync *chronosync_open(const char *path);

/* Accepts NULL. */
void chronosync_close(struct chronosync *reader);

/* Never fails or waits for the daemon, and any number of threads may share `reader`. It makes
 * system calls only while the state is stale, to look for a new daemon. */
void chronosync_read(struct chronosync *reader, struct chronosync_reading *reading);

/* The same, but the interval holds UTC, while most of the ensemble's sources of it are true. There
 * is no bound until the host has had outside time, nor with a daemon that predates this call. */
void chronosync_read_utc(struct chronosync *reader, struct chronosync_reading *reading);

/* One word, such as "synchronized". Never NULL. */
const char *chronosync_state_name(enum chronosync_state state);

#ifdef __cplusplus
}
#endif

#endif
