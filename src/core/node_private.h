/* The node's insides, shared by node.c, membership.c and report.c. */
#ifndef CHRONOSYNC_CORE_NODE_PRIVATE_H
#define CHRONOSYNC_CORE_NODE_PRIVATE_H

#include "core/bound.h"
#include "core/census.h"
#include "core/law.h"
#include "core/pace.h"

#define NODE_EVENTS 32

/* The part of a node that moves between events. */
struct motion {
    struct instant hardware; /* up to when */
    struct law law;
    struct timebase timebase;
    struct instant hold_until; /* corrections stop here, should the timer fail to fire */
    double corrected_s;        /* how long they have run in all: the ledgers' clock */
};

struct membership {
    enum role role;
    enum node_state state;
    bool running;
    bool slept;         /* and has had no edge since */
    unsigned samples;   /* since the start; saturates */
    unsigned founding;  /* samples with edges, before the first synchronization */
    unsigned probation; /* samples with edges, as a follower */
    struct instant probation_start;
    struct instant suspect_until; /* a link has reported a jump, which may have been ours */
    unsigned outranked;           /* samples in a row at which another group had precedence */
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
    struct membership membership;
    struct census_keeper keeper;
    struct bound bound;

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

void report_event(struct node *node, struct node_event event);

/* Raises an event for each neighbour whose verdict has changed. */
void report_verdicts(struct node *node, struct instant now);

#endif
