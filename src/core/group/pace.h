/* The paper's timer, shortened for a burst while hosts join and stretched on a crowded LAN. */
#ifndef CHRONOSYNC_CORE_GROUP_PACE_H
#define CHRONOSYNC_CORE_GROUP_PACE_H

#include "core/instant.h"
#include "core/settings.h"

#define PACE_BITMAP_WORDS 128

/* The most that another host has reported in one period. */
struct reported_load {
    uint64_t id;
    unsigned datagrams;
};

struct pace {
    double min_s; /* T1 and T2 as configured */
    double max_s;
    struct instant last; /* when the timer last fired */
    struct instant deadline;
    double draw;
    unsigned burst;  /* short intervals still to come */
    double welcomes; /* short intervals that newcomers may still ask for */
    unsigned crowd;  /* the most datagrams that a host nearby receives in one interval */
    /* Senders are counted by the bits that their ids set, in this period and the one before. */
    uint64_t heard[2][PACE_BITMAP_WORDS];
    unsigned bits;
    struct reported_load loads[2];
    struct instant period_start;
    uint64_t recent[PACE_BITMAP_WORDS]; /* the senders of the last few seconds */
    struct instant recent_since;
};

void pace_init(struct pace *pace, const struct node_settings *settings, struct instant now,
               double draw);

/* `load` is how many datagrams that host says it receives in one interval. */
void pace_hear(struct pace *pace, uint64_t id, unsigned load);
unsigned pace_population(const struct pace *pace);

/* Whether to fire now. If the crowd has grown since the timer was set, it moves the deadline on
 * instead, which keeps a thousand hosts that start together from all speaking at once. */
bool pace_due(struct pace *pace, struct instant now, unsigned own_load);

/* Sets the timer again, with a `draw` in [0, 1]. */
void pace_fired(struct pace *pace, struct instant now, double draw);

/* Keeps the next `intervals` short. */
void pace_hurry(struct pace *pace, unsigned intervals);

/* A burst for a newcomer's sake. These are rationed. */
void pace_welcome(struct pace *pace, struct instant now);

/* T2 for the present interval, and as it is outside bursts. */
double pace_timer_max_s(const struct pace *pace);
double pace_steady_max_s(const struct pace *pace);

/* How long to wait for a neighbour whose T2 is `timer_max_s` before it counts as gone. */
double pace_timeout_s(const struct pace *pace, double timer_max_s);

#endif
