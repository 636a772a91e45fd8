/* Holds back a jump in outside time that one source alone reports. Every host hears the same
 * claims, and so comes to the same verdict by itself. */
#ifndef CHRONOSYNC_CORE_COURSE_JUMP_H
#define CHRONOSYNC_CORE_COURSE_JUMP_H

#include "core/course/anchor_vote.h"
#include "core/settings.h"

/* Outside time is seldom steadier than this, however small the tolerance is. */
#define JUMP_MIN_S 1e-3

/* All zero is no jump. Instants are on ϑ. */
struct jump {
    enum {
        JUMP_NONE,
        JUMP_HELD,
        JUMP_FOLLOWED,
    } stage;
    uint64_t source;
    int64_t offset_ns;         /* outside time less ϑ, as last reported */
    double amount_s;           /* how far that is ahead of the course */
    bool too_far;              /* to be followed on one source's word */
    struct instant since;      /* when it began */
    struct instant first_read; /* it has lasted only for as long as readings show it */
    struct instant single;     /* when it last had fewer than two sources */

    struct {
        uint64_t source; /* 0: none */
        double amount_s;
        struct instant at;
    } ended; /* the last one that went away while it was held */
};

/* Whether these settings hold back any jump of an ensemble on this course. */
bool jump_guarded(const struct node_settings *settings, const struct course *course);

/* Call it after each vote. A claim outlives its anchor by `claim_life_s`. */
void jump_review(struct jump *jump, const struct node_settings *settings,
                 const struct anchor_result *result, const struct course *course,
                 struct instant software, double claim_life_s);

#endif
