/* The course part of a node: the time that a host shows, which is ϑ, the ensemble's course, and any
 * slew of its own. */
#ifndef CHRONOSYNC_CORE_COURSE_TIMESCALE_H
#define CHRONOSYNC_CORE_COURSE_TIMESCALE_H

#include "core/course/course.h"
#include "core/course/jump.h"
#include "core/course/outside_fit.h"
#include "core/course/source_vote.h"

/* All that is relative to ϑ, and so is forgotten when that jumps. */
struct anchoring {
    struct anchor_vote vote;
    struct jump jump;
    uint64_t speaker;
    unsigned agreeing; /* anchors and sources */
    double radius_s;   /* of their result */
    struct instant restarted;
    struct instant last_spoken;   /* when there last was a speaker */
    struct instant speaker_since; /* on ϑ */
    const char *step_reason; /* why the steered clock may step either way, until `step_until` */
    struct instant step_until;

    bool has_outside; /* this host is an anchor, and was last told the time at `outside_read` */
    struct instant outside_read;
    struct instant claimed; /* when that last made a claim, or began */
    struct outside_fit outside;
    uint32_t beat;

    struct source_table sources;
    struct source_result by_sources; /* as of the last vote */
    struct instant followed;         /* the newest reading that this host has set the course by */
    bool remembers;                  /* what the anchors last said */
    struct outside_span memory;
    struct source_frame memory_frame;
};

/* All zero shows ϑ. */
struct timescale {
    struct course course;
    struct slew slew;
    struct anchoring anchoring;
    struct clock_lead clock; /* the steered one */
    struct order order;      /* with the name of the next operator */
    struct leaps leaps;
    unsigned expected_sources;
};

/* What an operator's course settles besides the time. */
enum settlement {
    SETTLES_NOTHING,
    SETTLES_TIME,
    SETTLES_ALL, /* the operator accepted things as they are */
};

/* These three are as in our messages. */
static inline const struct course *timescale_course(const struct timescale *timescale)
{
    return &timescale->course;
}

static inline const struct slew *timescale_slew(const struct timescale *timescale)
{
    return &timescale->slew;
}

static inline const struct clock_lead *timescale_clock(const struct timescale *timescale)
{
    return &timescale->clock;
}

/* The time that the host shows when ϑ reads `software`. */
struct instant timescale_time(const struct timescale *timescale, struct instant software);

/* d(time)/dθ, as for node_rate. `pace` is dϑ/dθ. */
double timescale_rate(const struct timescale *timescale, struct instant software, double pace,
                      double horizon_s);

/* Whether this host's own slew keeps it from being synchronized. */
bool timescale_slewing(const struct timescale *timescale, const struct node_settings *settings,
                       struct instant software);

/* Forgets a slew that is over. */
void timescale_tidy(struct timescale *timescale, struct instant software);

/* As node_steered. */
void timescale_steered(struct timescale *timescale, const struct node_settings *settings,
                       bool running, double lead_s);

/* After ϑ or the course has jumped: steps from the time `shown` before, or plans a slew from it.
 * Returns the amount and the manner, for an event. */
struct node_event timescale_carry_on(struct timescale *timescale,
                                     const struct timescale_input *input, struct instant shown,
                                     bool may_step);

/* Forgets all that was relative to the old ϑ, and takes another group's course. */
void timescale_restart(struct timescale *timescale, const struct course *course,
                       struct instant hardware);

/* Goes over to a newer course of our own ensemble. */
enum settlement timescale_take(struct timescale *timescale, const struct timescale_input *input,
                               const struct course *course);

/* As node_name_operator. */
void timescale_name_operator(struct timescale *timescale, const char *name);

/* An operator's order to step to `time`, for the whole ensemble. */
enum settlement timescale_set(struct timescale *timescale, const struct timescale_input *input,
                              struct instant time);

/* Only the event, for a host that has no ensemble and takes the time as its ϑ. */
void timescale_report_set(const struct timescale *timescale, const struct timescale_input *input,
                          double amount_s);

/* As node_accept. */
enum settlement timescale_accept(struct timescale *timescale, const struct timescale_input *input,
                                 double *step_s);

#endif
