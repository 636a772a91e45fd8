/* What is kept about one host that has a place in our messages. */
#ifndef CHRONOSYNC_CORE_MEASURE_NEIGHBOR_H
#define CHRONOSYNC_CORE_MEASURE_NEIGHBOR_H

#include "core/consensus/timebase.h"
#include "core/measure/path.h"
#include "core/node.h"

/* What is known about any host that is heard. */
struct contact {
    uint64_t id; /* 0: a free place */
    struct address address;
    uint8_t channel;
    bool multicast; /* has come from it; until then `channel` means nothing */
    struct instant heard;
    double timeout_s;
    uint64_t received;
};

/* Its hardware clock as last measured. This outlasts the link filters. */
struct last_view {
    bool valid;
    struct instant ours;
    struct instant theirs; /* at `ours`; the hard limits are as in link_view */
    double above_s;
    double below_s;
    double rate;
    double rate_sigma;
    double delay_s; /* at least */
};

enum vote {
    VOTE_NONE,
    VOTE_TIED,
    VOTE_WON, /* by us */
    VOTE_LOST,
};

/* The founders' vote between us and it. */
struct ballot {
    enum vote rate;
    enum vote date;
};

/* A condition that counts only once it has held for a while. A short break does not end it. */
struct spell {
    bool open;
    bool lasts;
    struct instant since;
    struct instant last;
};

struct neighbor {
    struct contact contact;
    struct edge edge;
    struct ledger ledger;
    struct edge_end theirs; /* the last message heard; its entry is zero unless it answers ours */
    struct entry ours;      /* our entry in the last message sent */

    struct last_view last_view;
    struct ballot ballot;
    struct spell apart;
    struct spell contradiction;
    bool answered; /* at any time, so it is no recording */
    bool present;  /* it has been used, and has not fallen silent since */
    bool overtook; /* it showed that we were paused, and we have not agreed since */

    unsigned age;        /* our samples since it was admitted or came back */
    unsigned unanswered; /* its messages in a row that did not name us */
    unsigned refusals;   /* our samples in a row that found it close, unrequited */
    bool picked;         /* the roster keeps it */
    bool wants_unicast;  /* we asked for that in `ours` */
    enum neighbor_verdict announced;
    unsigned unannounced; /* our samples since its verdict was last that one */

    unsigned link_count;
    uint64_t links[MESSAGE_ENTRIES_MAX]; /* whom it agrees with; for reports only */

    uint8_t their_channel;
    struct stamp_log unicast_departures;
    struct path multicast;
    struct path unicast;
    struct link_filter bias; /* the unicast offset less the multicast one */
};

/* `term` should differ from that of any earlier record of the same host. */
void neighbor_init(struct neighbor *neighbor, uint64_t id, uint16_t term);

bool address_same(const struct address *a, const struct address *b);

bool contact_silent(const struct contact *contact, struct instant now);

/* Whether its last message named us, in reply to one of our recent ones. */
bool neighbor_answers(const struct neighbor *neighbor);

/* `entry` is the message's fresh entry for us, or NULL. `departures` has our multicast log for each
 * channel. Returns false for a duplicate. */
bool neighbor_receive(struct neighbor *neighbor, uint64_t own_id, const struct message *message,
                      const struct entry *entry, const struct arrival *arrival,
                      const struct stamp_log departures[CHANNELS_MAX]);

/* Its hardware clock by the better of the two paths. `links` is as for bank_estimate. */
bool neighbor_view(const struct neighbor *neighbor, struct instant now, unsigned links,
                   struct link_view *view);

/* Whether multicast's bias sways, so that the view rests on unicast. */
bool neighbor_sways(const struct neighbor *neighbor, struct instant now);

/* Fills `ours` for a sample taken at `now`, apart from ENTRY_AGREED and the receipt. */
void neighbor_describe(struct neighbor *neighbor, struct instant now, unsigned links);

/* Tells its link filters what to expect. `own` is our last sample. */
void neighbor_assume(struct neighbor *neighbor, const struct sample *own,
                     const struct rate_limits *limits);

/* Our entry for one copy of the last message. */
void neighbor_entry(const struct neighbor *neighbor, bool unicast, struct entry *entry);

/* Whether every sample should go to it by unicast. */
bool neighbor_needs_unicast(const struct neighbor *neighbor);

/* Whether it answers, and nothing but the noise of the link keeps the edge from being used. */
bool neighbor_in_touch(const struct neighbor *neighbor, struct instant now);

/* Whether its clock or ours jumped, and the link is being measured anew. */
bool neighbor_disturbed(const struct neighbor *neighbor);
void neighbor_disturb(struct neighbor *neighbor);

#endif
