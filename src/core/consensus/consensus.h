/* The consensus part of a node: ϑ and ρ, as the edges move them. */
#ifndef CHRONOSYNC_CORE_CONSENSUS_CONSENSUS_H
#define CHRONOSYNC_CORE_CONSENSUS_CONSENSUS_H

#include "core/consensus/law.h"
#include "core/consensus/timebase.h"
#include "core/neighbor.h"

/* What changes between events. */
struct running_clock {
    struct instant hardware; /* up to when */
    struct law law;
    struct timebase timebase;
    struct instant hold_until; /* corrections stop here, should the timer fail to fire */
    double corrected_s;        /* how long they have run in all: the ledgers' clock */
};

struct consensus {
    struct running_clock clock;
    struct ledger ledgers[NEIGHBORS_MAX];
};

/* The clocks at one instant. */
struct moment {
    struct instant hardware; /* θ */
    struct instant software; /* ϑ */
    double log_second;       /* ln ρ */
    double drift_estimate;
    double departure_s; /* the law's */
};

void consensus_init(struct consensus *consensus, const struct node_settings *settings,
                    struct instant hardware, struct instant software, double log_second);

void consensus_advance(struct consensus *consensus, struct instant now);

/* As of the last advance. */
static inline struct moment consensus_moment(const struct consensus *consensus)
{
    const struct running_clock *clock = &consensus->clock;

    return (struct moment){clock->hardware, clock->law.software, clock->timebase.log_second,
                           clock->law.drift_estimate, clock->law.departure_s};
}

/* As they will be at `now`, if no event comes first. */
struct moment consensus_foresee(const struct consensus *consensus, struct instant now);

void consensus_set_time(struct consensus *consensus, struct instant software);

/* Changes ln ρ, and leaves it to the observer to find that out. */
void consensus_shift_second(struct consensus *consensus, double change);

/* Sets ln ρ, and the observer with it. */
void consensus_take_second(struct consensus *consensus, double log_second);

void consensus_hold_until(struct consensus *consensus, struct instant hardware);

/* The slot has a new neighbour. */
void consensus_open_ledger(struct consensus *consensus, unsigned slot);

/* The ledger for our next entry. It starts from 0 with a `new_term` of the neighbour. */
uint32_t consensus_read_ledger(struct consensus *consensus, unsigned slot, bool new_term);

/* Call it for each edge that is new, and then consensus_apply. `own` is our last sample. */
void consensus_follow(struct consensus *consensus, const struct sample *own,
                      const struct neighbor *neighbor);

void consensus_apply(struct consensus *consensus, const struct node_settings *settings,
                     const struct neighbor *neighbors, bool running);

#endif
