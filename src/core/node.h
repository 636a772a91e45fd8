/* One host's part in the protocol: events in, messages and the time out. The daemon and the
 * simulator both drive it. Every `now`, `sent` and `received` is on the hardware clock θ, and
 * `now` never decreases. */
#ifndef CHRONOSYNC_CORE_NODE_H
#define CHRONOSYNC_CORE_NODE_H

#include "core/message.h"
#include "core/settings.h"

#include <stddef.h>

#define NODE_PEERS_MAX 64
#define NODE_ROUTES_MAX (CHANNELS_MAX + MESSAGE_ENTRIES_MAX + NODE_PEERS_MAX)
#define NODE_REPORTS_MAX 48
#define NODE_LOG_SECOND_MAX 9.9e-3

struct node;

/* The core only copies and compares addresses. */
struct address {
    uint8_t bytes[16]; /* IPv6, or IPv4 mapped into it */
    uint32_t scope;    /* the interface of a link-local address, else 0 */
    uint16_t port;
};

struct node_start {
    uint64_t seed; /* random; the host's id and its timer's jitter come from it */
    struct instant hardware;
    struct instant software; /* the best guess at the date at that instant */
    double log_second;       /* ln ρ as saved, else 0 */
};

/* One datagram to send. */
struct route {
    uint32_t sequence;
    bool unicast;
    uint8_t channel;        /* multicast: which interface */
    struct address address; /* unicast: where to */
    uint64_t neighbor;      /* unicast: to whom, or 0 for a peer that has not answered */
};

struct arrival {
    struct address source;
    uint8_t channel; /* the interface that it came in on; only read for multicast copies */
    struct instant received;
};

enum node_state {
    NODE_JOINING,
    NODE_ALONE,
    NODE_SYNCHRONIZED,
    NODE_HOLDOVER,
};

struct anchor_report {
    uint64_t id;
    struct address address; /* all zero unless it is a neighbour */
    bool believed;          /* else it is set aside */
    double offset_s;        /* its outside time less the time that this host shows */
};

struct node_status {
    struct node_settings settings;
    uint64_t id;
    enum node_state state;
    bool steering;         /* false until the first state after joining: leave the clock alone */
    bool was_synchronized; /* at any time since the start */
    bool following;        /* on probation: nobody follows this host yet */
    struct instant time;   /* ϑ, plus the ensemble's course and what is left of a glide */
    double drift_ppm;      /* (â - 1) × 1e6 */
    double log_second;     /* ln ρ with any rate learned from an anchor, to be saved */
    bool bounded;
    double error_bound_s;
    double error_growth;     /* how fast the bound grows without news, s/s */
    double slew_offset_s;    /* how far `time` is ahead of where it is bound; negative: behind */
    double slew_remaining_s; /* how long removing that will take */
    const char *step_reason; /* if not NULL, a step either way has been ordered, "because ..." */
    bool anchored;
    unsigned anchor_count;
    struct anchor_report anchors[MESSAGE_CLAIMS_MAX];
    uint64_t ensemble; /* 0: none */
    unsigned ensemble_size;
    unsigned neighbors_used;
    unsigned population; /* an estimate of how many hosts are heard */
    double timer_max_s;  /* as stretched or shortened now */
};

enum neighbor_verdict {
    NEIGHBOR_USED,
    NEIGHBOR_MEASURING,
    NEIGHBOR_SILENT,
    NEIGHBOR_LEFT,
    NEIGHBOR_ONE_WAY,
    NEIGHBOR_NOT_CHOSEN,
    NEIGHBOR_NOISY,
    NEIGHBOR_DISTURBED,
    NEIGHBOR_OTHER_DRIFT,
    NEIGHBOR_JOINING,
    NEIGHBOR_TIME_APART,
    NEIGHBOR_RATE_APART,
    NEIGHBOR_OTHER_ENSEMBLE,
    NEIGHBOR_REFUSES_US,
};

struct neighbor_report {
    uint64_t id;
    struct address address;
    uint8_t channel; /* CHANNELS_MAX if it is heard by unicast alone */
    enum neighbor_verdict verdict;
    bool has_offset;
    double offset_s;         /* the clock that its users see, less the one that ours see */
    double slew_remaining_s; /* until its slew or ours has closed that gap; 0: neither slews */
    double rate_ppm;         /* its second against ours; positive: it runs fast */
    bool has_delay;
    double delay_s; /* one way: half the shortest recent round trip */
    double sigma_s; /* standard error of the offset, asymmetry apart */
    double weight;  /* w */
    bool unicast;   /* every sample goes to it by unicast */
    double silent_s;
    uint64_t received;
    bool has_links; /* it has multicast its list of neighbours */
    unsigned link_count;
    uint64_t links[MESSAGE_ENTRIES_MAX]; /* the ids of those that it agrees with */
};

enum node_event_kind {
    NODE_EVENT_STATE,     /* `state` is new */
    NODE_EVENT_MOVE,      /* the time moved by `amount_s` to the neighbour's, for `reason` */
    NODE_EVENT_NEIGHBOR,  /* the neighbour has a new `verdict` */
    NODE_EVENT_COURSE,    /* the whole ensemble is about to move by `amount_s`, for `reason` */
    NODE_EVENT_ANCHORING, /* the ensemble now has an anchor, `neighbor`; or none, if that is 0 */
    NODE_EVENT_ANCHOR_REFUSED, /* the anchor `neighbor` is `amount_s` ahead of the rest */
    NODE_EVENT_NEW_ID,         /* our id was in use, by a clone or before a return to a snapshot */
};

enum set_time_result {
    SET_TIME_DONE,
    SET_TIME_JOINING,  /* the host is not yet part of anything */
    SET_TIME_ANCHORED, /* an anchor would undo it */
    SET_TIME_BACKWARD, /* that was not allowed */
};

enum accept_result {
    ACCEPT_DONE,
    ACCEPT_NOTHING, /* nothing is held back, slewing or waiting for an operator's word */
    ACCEPT_JOINING,
};

struct node_event {
    enum node_event_kind kind;
    enum node_state state;
    double amount_s;
    double slew_s;      /* how long the glide that is under way will take; 0: there is none */
    bool slewed;        /* the move is a glide, not a jump */
    const char *reason; /* static text that completes "because ..." */
    uint64_t neighbor;
    struct address address;
    enum neighbor_verdict verdict;
    /* Of a course: `neighbor` is its author, and this the operator, if one is known. It comes from
     * the network, and may hold any bytes. */
    char operator_name[OPERATOR_NAME_SIZE];
};

/* Returns NULL without memory. Nothing is allocated later. */
struct node *node_create(const struct node_settings *settings, const struct node_start *start);

/* What a snapshot of the process holds. Returns NULL without memory. */
struct node *node_copy(const struct node *node);
void node_destroy(struct node *node);

/* Bit n of `channels` says that interface n can multicast now. There are none at first. */
void node_set_channels(struct node *node, uint32_t channels);

/* Hosts to greet by unicast, at most NODE_PEERS_MAX. */
void node_set_peers(struct node *node, const struct address *peers, size_t count);

/* When node_tick is due. Receiving a message can bring it forward. */
struct instant node_deadline(const struct node *node);

/* Runs the timer. Returns how many datagrams to send, which may be none. */
size_t node_tick(struct node *node, struct instant now, struct route routes[NODE_ROUTES_MAX]);

/* Like node_tick, but the messages say goodbye. */
size_t node_leave(struct node *node, struct instant now, struct route routes[NODE_ROUTES_MAX]);

/* The message for one of the routes that the last node_tick or node_leave gave. */
void node_compose(const struct node *node, const struct route *route, struct message *message);

/* When that datagram left. Call it at once with a reading taken just before sending, and again
 * if a better timestamp arrives, however late. */
void node_sent(struct node *node, const struct route *route, struct instant sent);

/* `message` must be valid. Returns false if it was our own, a duplicate or out of date. */
bool node_receive(struct node *node, const struct message *message, const struct arrival *arrival,
                  struct instant now);

/* The hardware clock jumped by an amount that is only roughly known, as after a suspend. */
void node_clock_disturbed(struct node *node, struct instant now);

/* Makes this host an anchor: outside time is `time` at `now`. Call it just before each node_tick,
 * for as long as that clock is synchronized. */
void node_anchor(struct node *node, struct instant now, struct instant time);

/* Moves the whole ensemble so that `now` will have been `time`. All its hosts step together, after
 * the time that the news needs to spread. */
enum set_time_result node_set_time(struct node *node, struct instant now, struct instant time,
                                   bool backward);

/* Who gives the next orders, such as "alice@robot3", for every host's log. It is cut to fit. */
void node_name_operator(struct node *node, const char *name);

/* The operator's word that outside time, or else the ensemble's, is right. All hosts step together
 * to a jump that is held back and to the end of any slew. It also settles a date that was given
 * up, an anchor that is gone, and a split. `step_s` is how far this host will step. */
enum accept_result node_accept(struct node *node, struct instant now, double *step_s);

/* How far the clock that users see is ahead of node_time, if this host steers one. Call it after
 * each look at that clock, also while node_status.steering is false. */
void node_steered(struct node *node, double lead_s);

struct instant node_time(const struct node *node, struct instant now);

/* d(time)/dθ on average over the next `horizon_s`, without the law's passing corrections. With a
 * horizon of 0 it is the lasting rate, without any glide: the one to leave behind. */
double node_rate(const struct node *node, struct instant now, double horizon_s);

void node_status(const struct node *node, struct instant now, struct node_status *status);

size_t node_neighbors(const struct node *node, struct instant now,
                      struct neighbor_report reports[NODE_REPORTS_MAX]);

/* Takes the oldest event, if any. Only the last 32 are kept. */
bool node_next_event(struct node *node, struct node_event *event);

const char *node_state_name(enum node_state state);

/* One word for programs, such as "one_way". */
const char *neighbor_verdict_name(enum neighbor_verdict verdict);

/* Why the neighbour is not used, and what to do about it. NULL for NEIGHBOR_USED. */
const char *neighbor_verdict_reason(enum neighbor_verdict verdict);

#endif
