/* The node's insides, shared by node.c, motion.c, membership.c, helm.c and report.c. */
#ifndef CHRONOSYNC_CORE_NODE_PRIVATE_H
#define CHRONOSYNC_CORE_NODE_PRIVATE_H

#include "core/consensus/law.h"
#include "core/course/jump.h"
#include "core/course/outside_fit.h"
#include "core/group/attendance.h"
#include "core/group/bound.h"
#include "core/group/census.h"
#include "core/group/pace.h"
#include "core/group/steadiness.h"

#define NODE_EVENTS 32

/* The part of a node that moves between events. */
struct motion {
    struct instant hardware; /* up to when */
    struct law law;
    struct timebase timebase;
    struct instant hold_until; /* corrections stop here, should the timer fail to fire */
    double corrected_s;        /* how long they have run in all: the ledgers' clock */
    struct rate_limits limits; /* as set, or wider if the oscillator has broken those */
};

struct membership {
    enum role role;
    enum node_state state;
    bool running;
    bool paused;        /* and has yet to catch up, or to give that up */
    bool slept;         /* and has had no edge since */
    unsigned samples;   /* since the start; saturates */
    unsigned founding;  /* samples with edges, before the first synchronization */
    unsigned probation; /* samples with edges, as a follower */
    struct instant probation_start;
    struct instant suspect_until; /* a link has reported a jump, which may have been ours */
    unsigned outranked;           /* samples in a row at which another group had precedence */
};

struct helm {
    struct course course;
    struct jury jury;
    struct jump jump;
    uint64_t speaker;
    unsigned sources;
    struct instant restarted;
    struct instant anchored;      /* when there last was a speaker */
    struct instant speaker_since; /* on ϑ */
    const char *step_reason; /* why the steered clock may step either way, until `step_until` */
    struct instant step_until;

    bool has_outside; /* this host is an anchor, and was last told the time at `outside_read` */
    struct instant outside_read;
    struct instant claimed; /* when that last made a claim, or began */
    struct outside outside;
    uint32_t beat;
};

struct node {
    uint64_t id;
    struct pace pace;
    struct roster roster;
    struct sample sent;
    struct node_settings settings;
    struct random random;
    struct motion motion;
    struct glide glide;
    struct helm helm;
    struct membership membership;
    struct census_keeper keeper;
    struct bound bound;
    struct steadiness steadiness;
    struct pause pause;
    struct given_up given_up;
    struct attendance attendance;
    struct clock_lead clock;
    struct spell clock_off;
    uint8_t contradicted; /* the flags of our standing that say so */
    struct instant doubted_until;
    struct order order; /* with the name of the next operator */

    uint32_t channels;
    struct stamp_log departures[CHANNELS_MAX];
    struct address peers[NODE_PEERS_MAX];
    size_t peer_count;
    unsigned next_probe;

    struct node_event events[NODE_EVENTS];
    unsigned first_event;
    unsigned event_count;
};

void motion_advance(struct motion *motion, struct instant now);

struct bound_now motion_moment(const struct motion *motion);

/* Decides, before each sample, whom this host goes with and in what role. */
void membership_review(struct node *node, struct instant now);

/* Renews the bound from the neighbour's last message, if it is our parent in the census. */
void membership_hear(struct node *node, const struct neighbor *neighbor);

/* Before the first synchronization: takes `time` as ϑ, and leaves any group. */
void membership_start_afresh(struct node *node, struct instant time);

/* The longest that news from a neighbour in use may take. */
double membership_timeout_s(const struct node *node);

/* Our clocks have stood still for about `lost_s`. We give up waiting when ϑ reads `until`. */
void membership_paused(struct node *node, double lost_s, struct instant until);

/* That instant, for a pause that is found now. */
struct instant membership_pause_end(const struct node *node);

/* Leaves the census, in which our old id may have had a place. */
void membership_renamed(struct node *node);

/* Whether this host's own slew keeps it from being synchronized. */
bool membership_slewing(const struct node *node, struct instant software);

/* How well the rate must be known for the first synchronization. */
double membership_rate_sigma_max(const struct node *node);

/* A neighbour less this host. */
struct gap {
    double phase_s; /* of ϑ */
    double time_s;  /* of the times shown */
    double clock_s; /* of the steered clocks */
    double doubt_s; /* what the path may add to that, less what noise may hide */
    double remaining_s;
};

struct gap gap_to(const struct node *node, const struct neighbor *neighbor);

/* Notes, before each sample, which gaps last. */
void gap_review(struct node *node);

/* A synchronized neighbour that has precedence and that our bound cannot reach, or NULL. */
const struct neighbor *gap_contradiction(const struct node *node);

/* For a host that has entered another ensemble. */
void gap_forget_contradiction(struct node *node);

/* Whether any host of our ensemble has such a neighbour, or just had. */
bool gap_doubts_time(const struct node *node);

/* The time that the host shows when ϑ reads `software`. */
struct instant helm_time(const struct node *node, struct instant software);

/* After ϑ or the course has jumped: steps from the time `shown` before, or plans a glide from it.
 * Returns the amount and the manner, for an event. */
struct node_event helm_carry_on(struct node *node, struct instant shown, bool may_step);

/* Forgets all that was relative to the old ϑ, and takes another group's course. */
void helm_restart(struct node *node, const struct course *course);

void helm_hear(struct node *node, const struct neighbor *neighbor, const struct message *message);

/* Holds the anchors' vote before each sample, and sets the course if that falls to us. */
void helm_review(struct node *node);

bool helm_anchored(const struct node *node);

/* All zero unless the host is a neighbour. */
struct address report_address_of(const struct node *node, uint64_t id);

void report_event(struct node *node, struct node_event event);

/* Raises an event for each neighbour whose verdict has changed. */
void report_verdicts(struct node *node, struct instant now);

#endif
