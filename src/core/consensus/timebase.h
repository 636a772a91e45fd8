/* ρ = dt/dθ, this host's measure of the ensemble's second. Each edge moves ln ρ at its two ends in
 * opposite directions, and keeps a ledger so that what lost messages leave unpaid is paid later.
 * The sum of ln ρ over the ensemble therefore never changes, and neither does the common rate. */
#ifndef CHRONOSYNC_CORE_CONSENSUS_TIMEBASE_H
#define CHRONOSYNC_CORE_CONSENSUS_TIMEBASE_H

#include "core/edge.h"

struct timebase {
    double log_second; /* ln ρ */
    double flow;       /* its rate of change; the caller sets it at each event, 1/s */
};

/* One edge's part in the flow. */
struct ledger {
    double flow;   /* 1/s */
    bool mutual;   /* the other end takes the opposite flow */
    double total;  /* of the mutual flow */
    double time_s; /* up to when `total` counts, on the caller's running clock */
};

void timebase_set(struct timebase *timebase, double log_second);

/* Lets `elapsed_s` of the hardware clock pass, and returns ρ's mean over that time. */
double timebase_advance(struct timebase *timebase, double elapsed_s);

/* Brings the total up to `time_s`. */
void ledger_advance(struct ledger *ledger, double time_s);

/* From `time_s` on, the flow is what `edge` asks for. `gain` is the lesser k_u of its ends. */
void ledger_follow(struct ledger *ledger, double time_s, const struct edge *edge, double gain);

/* The total as it goes on the wire. */
uint32_t ledger_reading(const struct ledger *ledger);

#endif
