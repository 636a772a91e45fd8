/* What the ensemble's anchors say about outside time, passed from host to host. Every host holds
 * the same vote: the largest group of anchors that agree is believed, and the rest are set aside.
 */
#ifndef CHRONOSYNC_CORE_COURSE_ANCHOR_VOTE_H
#define CHRONOSYNC_CORE_COURSE_ANCHOR_VOTE_H

#include "core/message.h"

/* Anchors that have fallen silent keep a seat for a while, so that old news cannot revive them. */
#define JURY_SEATS (2 * MESSAGE_CLAIMS_MAX)

/* An anchor that is set aside in this many votes in a row is worth a report. */
#define JURY_DOUBTED_VOTES 20

struct juror {
    struct claim claim;    /* its id is 0 for an empty seat */
    struct instant as_of;  /* on ϑ */
    struct instant beaten; /* when its beat last rose, on ϑ */
    bool sitting;          /* alive, and among the few that messages have room for */
    bool believed;
    unsigned doubted; /* votes in a row that have set it aside */
};

/* All zero is no anchor. */
struct jury {
    struct juror jurors[JURY_SEATS];
};

struct finding {
    uint64_t speaker; /* the anchor that sets the course; 0: there is none */
    int64_t offset_ns;
    double rate;
    unsigned sources; /* the anchors that agree on it */
};

/* `claim` holds when ϑ reads `as_of`, and it reads `software` now. */
void jury_hear(struct jury *jury, const struct claim *claim, struct instant as_of,
               struct instant software);

/* Outside time less ϑ by that juror. */
int64_t juror_offset_ns(const struct juror *juror, struct instant software);

/* Between groups of one size, the one nearest to `aim_ns`, the present course, wins. */
struct finding jury_vote(struct jury *jury, struct instant software, double timeout_s,
                         double tolerance_s, int64_t aim_ns);

/* The sitting jurors' claims as of `software`. Returns how many. */
uint8_t jury_claims(const struct jury *jury, struct instant software,
                    struct claim claims[MESSAGE_CLAIMS_MAX]);

#endif
