/* What the protocol knows to be wrong, or worth a mention, as facts for others to put into words.
 */
#ifndef CHRONOSYNC_CORE_CONCERN_H
#define CHRONOSYNC_CORE_CONCERN_H

#include "core/status.h"

#define CONCERNS_MAX 64

/* Each comment names the fields that the kind fills. `host` is an id with its address, and an
 * `amount_s` is positive for "ahead". */
enum concern_kind {
    /* Why the state is not `synchronized`. There is then exactly one of these. */
    CONCERN_NO_NEIGHBOR,  /* no other host answers; also the reason of a plain holdover */
    CONCERN_JOINING,      /* links are being measured, or the hosts are still converging */
    CONCERN_NOISY_LINK,   /* host; amount_s is the best link's standard error, limit_s the most */
    CONCERN_AWAITING_UTC, /* the sources have yet to give the first time */
    CONCERN_RATE_UNKNOWN, /* the rate is known to `ppm`, and the tolerance asks for `limit_ppm` */
    CONCERN_SLEWING,      /* our time is amount_s off the ensemble's, for remaining_s more */
    CONCERN_PAUSED,       /* our clocks stood still for about amount_s; we have yet to catch up */
    /* host is amount_s from us, beyond both bounds, and has precedence. There is no host if the
     * news is another member's, or has just ended. */
    CONCERN_CONTRADICTED,

    CONCERN_CLOCK_OFF,        /* the steered clock is amount_s off our time, for remaining_s */
    CONCERN_NEIGHBOR_APART,   /* host's clock is amount_s from ours; remaining_s is 0 if unknown */
    CONCERN_IMPLAUSIBLE_DATE, /* `date` is before 2026 */
    CONCERN_DATE_GIVEN_UP, /* host's clock read `date`, amount_s ahead, when it moved age_s ago */
    CONCERN_WIDE_BOUND,    /* the bound, amount_s, is wider than the tolerance, limit_s */

    CONCERN_ANCHOR_APART, /* outside time is amount_s from ours; the slew ends in remaining_s */
    /* host's outside time jumped by amount_s, age_s ago. It is followed in remaining_s; if that is
     * infinite, only once a second source agrees or an operator accepts it. */
    CONCERN_JUMP_HELD,
    CONCERN_JUMP_ENDED,       /* host's jump by amount_s was never followed, and ended age_s ago */
    CONCERN_ANCHOR_SET_ASIDE, /* host's outside time is amount_s from that of the other anchors */
    CONCERN_ANCHOR_UNUSABLE,  /* our own outside time runs `ppm` off; 0: it is too unsteady to tell
                               */
    CONCERN_ANCHOR_GONE,      /* the ensemble followed an anchor until age_s ago */
    CONCERN_SOURCES_DISPUTED, /* the sources disagree, and no set of them has the most */

    CONCERN_MEMBER_LOST, /* host fell silent age_s ago, without a goodbye */
    CONCERN_MEMBER_LEFT, /* host said goodbye age_s ago */
    CONCERN_SPLIT,       /* `count` hosts went out of reach together, age_s ago */

    CONCERN_OSCILLATOR_OFF, /* host's oscillator, or ours if there is no host, runs `ppm` fast */
    CONCERN_RATE_IN_DOUBT,  /* most oscillators run about `ppm` fast, so the common rate is suspect
                             */
    CONCERN_OSCILLATOR_UNSTEADY, /* ours changed by `ppm`, beyond `limit_ppm`; the bound is wider */
    CONCERN_KINDS,
};

struct concern {
    enum concern_kind kind;
    bool problem;           /* the host is not healthy; else it is only a note */
    uint64_t host;          /* 0: none. It may be our own id */
    struct address address; /* all zero unless that host is or was a neighbour */
    double amount_s;
    double limit_s;
    double remaining_s;
    double age_s;
    double ppm;
    double limit_ppm;
    unsigned count;
    struct instant date;
};

/* One word for programs, such as "jump_held". */
const char *concern_name(enum concern_kind kind);

/* Room for CONCERNS_MAX, which each part adds its own to. */
struct concern_list {
    struct concern *concerns;
    size_t count;
};

void concern_add(struct concern_list *list, struct concern concern);

/* Whether an operator's word can settle it. */
bool concern_acceptable(const struct concern *concern);

#endif
