#include "steer/rival.h"

#include <math.h>

#define DISCIPLINES (STA_PLL | STA_FLL | STA_PPSFREQ | STA_PPSTIME)
#define SUSPICIOUS_S 1e-6
/* An adjtime of up to half of this leaves no trace in the kernel once it has begun. */
#define STEP_MIN_S 1e-3
/* Older kernels apply a new rate only at a later interrupt. */
#define RATE_LAG_S 0.02
/* The kernel slews a second at a time, and finishes that second when the slew is cancelled. */
#define SLEW_TAIL_S 1.2

#define STOP_IT "; stop it, or set steer = \"none\" to leave the clock to it"

static const struct {
    const char *deed;
    const char *advice;
} words[RIVALS] = {
    [RIVAL_STEP] = {"another program stepped the system clock",
                    "look for date, hwclock, ntpdate, a hypervisor's guest agent or another time "
                    "daemon" STOP_IT},
    [RIVAL_RATE] = {"another program changed the system clock's frequency",
                    "look for chronyd, ntpd or phc2sys" STOP_IT},
    [RIVAL_PLL] = {"another program turned on the kernel's clock discipline (PLL)",
                   "look for systemd-timesyncd or ntpd" STOP_IT},
    [RIVAL_ADJTIME] = {"another program slewed the system clock with adjtime",
                       "look for ntpdate, OpenNTPD or a hypervisor's guest agent" STOP_IT},
};

static enum rival cancel(struct rival_watch *watch, struct clock_pair pair, enum rival rival)
{
    watch->slew_cancelled = true;
    watch->cancelled = pair.hardware;
    return rival;
}

enum rival rival_watch_set(struct rival_watch *watch, struct clock_pair pair, double rate,
                           const struct timex *kernel)
{
    watch->rate_change = fabs(rate - (watch->armed ? watch->rate : 1));
    watch->armed = true;
    watch->pair = pair;
    watch->rate = rate;
    watch->frequency = kernel->freq;
    watch->tick = kernel->tick;
    /* An offset is worked off even after the PLL has been turned off again. */
    if ((kernel->status & DISCIPLINES) || kernel->offset != 0)
        return cancel(watch, pair, RIVAL_PLL);
    return RIVAL_NONE;
}

double rival_watch_gain_s(const struct rival_watch *watch, struct clock_pair pair)
{
    return instant_diff_s(pair.other, watch->pair.other) -
           watch->rate * instant_diff_s(pair.hardware, watch->pair.hardware);
}

bool rival_watch_suspects(const struct rival_watch *watch, struct clock_pair pair)
{
    return watch->armed && fabs(rival_watch_gain_s(watch, pair)) > SUSPICIOUS_S;
}

/* The most that the clock can have gained without a step. */
static double innocent_gain_s(const struct rival_watch *watch, struct clock_pair pair, bool retuned)
{
    double gain_s = STEP_MIN_S + RATE_LAG_S * watch->rate_change;

    /* The tick spans a fifth, and the PLL adds up to an eighth. */
    if (retuned || (watch->slew_cancelled &&
                    instant_diff_s(watch->pair.hardware, watch->cancelled) < SLEW_TAIL_S))
        gain_s += instant_diff_s(pair.hardware, watch->pair.hardware) / 3;
    return gain_s;
}

enum rival rival_watch_identify(struct rival_watch *watch, struct clock_pair pair,
                                const struct timex *kernel)
{
    enum rival rival = RIVAL_NONE;

    /* The PLL comes first, since it changes the frequency too. */
    if (kernel->status & DISCIPLINES)
        rival = cancel(watch, pair, RIVAL_PLL);
    else if (kernel->offset != 0)
        rival = cancel(watch, pair, RIVAL_ADJTIME);
    else if (kernel->freq != watch->frequency || kernel->tick != watch->tick)
        rival = RIVAL_RATE;
    if (rival != RIVAL_NONE && rival != RIVAL_RATE)
        return rival;
    return fabs(rival_watch_gain_s(watch, pair)) > innocent_gain_s(watch, pair, rival == RIVAL_RATE)
               ? RIVAL_STEP
               : rival;
}

const char *rival_deed(enum rival rival)
{
    return words[rival].deed;
}

const char *rival_advice(enum rival rival)
{
    return words[rival].advice;
}
