/* What the ensemble's anchors say about outside time, passed from host to host. Every host holds
 * the same vote: the largest group of anchors that agree is believed, and the rest are set aside.
 */
#ifndef CHRONOSYNC_CORE_COURSE_ANCHOR_VOTE_H
#define CHRONOSYNC_CORE_COURSE_ANCHOR_VOTE_H

#include "core/outside.h"

/* Anchors that have fallen silent keep a place for a while, so that old news cannot revive them. */
#define ANCHOR_VOTERS (2 * MESSAGE_CLAIMS_MAX)

/* An anchor that is set aside in this many votes in a row is worth a report. */
#define ANCHOR_DOUBTED_VOTES 20

struct anchor_voter {
    struct claim claim;    /* its id is 0 for an empty place */
    struct instant as_of;  /* on ϑ */
    struct instant beaten; /* when its beat last rose, on ϑ */
    bool counted;          /* alive, and among the few that messages have room for */
    bool believed;
    unsigned doubted; /* votes in a row that have set it aside */
    /* Only the sources' claim has these, and only where their records are at hand. */
    unsigned others; /* sources besides the first */
    double radius_s;
};

/* All zero is no anchor. */
struct anchor_vote {
    struct anchor_voter voters[ANCHOR_VOTERS];
};

struct anchor_result {
    uint64_t speaker; /* the anchor that sets the course; 0: there is none */
    int64_t offset_ns;
    double rate;
    unsigned sources;    /* the anchors and sources that agree on it */
    double radius_s;     /* how far outside time may be from it; 0 for an anchor's clock */
    struct instant read; /* when the newest evidence for it is from, on ϑ */
};

/* `claim` holds when ϑ reads `as_of`, and it reads `software` now. Returns its voter, or NULL if it
 * is no news. */
struct anchor_voter *anchor_vote_hear(struct anchor_vote *vote, const struct claim *claim,
                                      struct instant as_of, struct instant software);

/* Outside time less ϑ by that voter. */
int64_t anchor_voter_offset_ns(const struct anchor_voter *voter, struct instant software);

/* Between groups of one size, the one nearest to `aim_ns`, the present course, wins. */
struct anchor_result anchor_vote_hold(struct anchor_vote *vote, struct instant software,
                                      double timeout_s, double tolerance_s, int64_t aim_ns);

/* The counted voters' claims as of `software`. Returns how many. */
uint8_t anchor_vote_claims(const struct anchor_vote *vote, struct instant software,
                           struct claim claims[MESSAGE_CLAIMS_MAX]);

#endif
