/* What has happened to a node, kept until its owner asks. */
#ifndef CHRONOSYNC_CORE_EVENTS_H
#define CHRONOSYNC_CORE_EVENTS_H

#include "core/status.h"

#define EVENTS_KEPT 32

enum node_event_kind {
    NODE_EVENT_STATE,     /* `state` is new */
    NODE_EVENT_MOVE,      /* the time moved by `amount_s` to the neighbour's, for `reason` */
    NODE_EVENT_NEIGHBOR,  /* the neighbour has a new `verdict` */
    NODE_EVENT_COURSE,    /* the whole ensemble is about to move by `amount_s`, for `reason` */
    NODE_EVENT_ANCHORING, /* the ensemble now has an anchor, `neighbor`; or none, if that is 0 */
    NODE_EVENT_ANCHOR_REFUSED, /* the anchor `neighbor` is `amount_s` ahead of the rest */
    NODE_EVENT_NEW_ID,         /* our id was in use, by a clone or before a return to a snapshot */
};

struct node_event {
    enum node_event_kind kind;
    enum node_state state;
    double amount_s;
    double slew_s;      /* how long the slew that is under way will take; 0: there is none */
    bool slewed;        /* the move is a slew, not a jump */
    const char *reason; /* static text that completes "because ..." */
    uint64_t neighbor;
    struct address address;
    enum neighbor_verdict verdict;
    /* Of a course: `neighbor` is its author, and this the operator, if one is known. It comes from
     * the network, and may hold any bytes. */
    char operator_name[OPERATOR_NAME_SIZE];
};

/* All zero is empty. */
struct events {
    struct node_event kept[EVENTS_KEPT];
    unsigned first;
    unsigned count;
};

/* A full queue loses its oldest. */
void events_add(struct events *events, struct node_event event);

bool events_take(struct events *events, struct node_event *event);

#endif
