/* Notices that another program adjusts the system clock, and tells how. No I/O. */
#ifndef CHRONOSYNC_STEER_RIVAL_H
#define CHRONOSYNC_STEER_RIVAL_H

#include "clock/pairing.h"

#include <sys/timex.h>

enum rival {
    RIVAL_NONE,
    RIVAL_STEP,
    RIVAL_RATE,    /* it rewrote the frequency or the tick */
    RIVAL_PLL,     /* it turned on the kernel's own discipline */
    RIVAL_ADJTIME, /* it asked the kernel for a slew */
};

#define RIVALS (RIVAL_ADJTIME + 1)

/* How we last left the clock. It starts zeroed. */
struct rival_watch {
    bool armed;
    struct clock_pair pair;
    double rate;
    double rate_change;
    int64_t frequency; /* this and the tick are in the kernel's units */
    int64_t tick;
    bool slew_cancelled;
    struct instant cancelled; /* when, on θ */
};

/* Call it after setting `rate`, with the kernel's answer and a pair read afterwards. Returns
 * RIVAL_PLL if the answer shows that, and RIVAL_NONE otherwise. */
enum rival rival_watch_set(struct rival_watch *watch, struct clock_pair pair, double rate,
                           const struct timex *kernel);

/* How much more the clock has gained since then than our rate explains. */
double rival_watch_gain_s(const struct rival_watch *watch, struct clock_pair pair);

/* Whether that is enough to be worth asking the kernel. */
bool rival_watch_suspects(const struct rival_watch *watch, struct clock_pair pair);

/* `kernel` is the answer to ADJ_OFFSET_SS_READ. The caller must cancel a PLL or a slew. */
enum rival rival_watch_identify(struct rival_watch *watch, struct clock_pair pair,
                                const struct timex *kernel);

/* What happened, such as "another program stepped the system clock". NULL for RIVAL_NONE. */
const char *rival_deed(enum rival rival);

/* Who usually does that, and the remedy. */
const char *rival_advice(enum rival rival);

#endif
