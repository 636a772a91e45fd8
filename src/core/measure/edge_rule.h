/* All that one host uses about another, as a pure function of two messages: the last that it sent
 * and the last that it heard. Swapping them changes the sign of `phase_s` and `rate` exactly and
 * nothing else, so corrections cancel over the ensemble and both ends drop an edge together. */
#ifndef CHRONOSYNC_CORE_MEASURE_EDGE_H
#define CHRONOSYNC_CORE_MEASURE_EDGE_H

#include "core/message.h"

#define LEDGER_UNIT 1e-12

/* A host's sample, and its entry for the host at the other end. */
struct edge_end {
    struct sample sample;
    struct entry entry;
};

enum edge_kind {
    EDGE_UNMEASURED,
    EDGE_OTHER_DRIFT,
    EDGE_NOISY,
    /* From here on the phase and the rate can be believed. */
    EDGE_LISTENING, /* one end has not joined anything yet */
    EDGE_TIME_APART,
    EDGE_RATE_APART,
    EDGE_OTHER_ENSEMBLE,
    EDGE_CLOSE,
};

struct edge {
    enum edge_kind kind;
    bool used;      /* close, and both ends have said so */
    int seniority;  /* -1: we follow them; +1: they follow us; 0: each pulls the other */
    double phase_s; /* ϑ̂_q - ϑ̂_p */
    double rate;    /* how much faster their second passes than ours, as a logarithm */
    double sigma_s;
    double rate_sigma;
    double weight;      /* w */
    double quality;     /* in (0, 1]: this link against the better ones of its ends */
    bool poor;          /* far noisier than those, whatever hangs on it */
    double conductance; /* its weight in a least-squares fit of all clocks, 1/s² */
    double imbalance;   /* what the two ends' ledgers sum to; lost messages make it */
    double settling;    /* the rate at which to pay off the imbalance, 1/s */
};

void edge_between(const struct edge_end *ours, const struct edge_end *theirs, struct edge *edge);

/* Limits on how well a rate must be known are multiplied by this. Whoever raises the tolerance for
 * a noisy network must not be held up by them instead. */
double edge_leeway(double tolerance_s);

/* The largest standard error of an edge that is used. */
double edge_sigma_max_s(double tolerance_s);

/* The time that the sender shows, as it will be when any slew is over. */
struct instant sample_aim(const struct sample *sample);

/* Whether the host has been synchronized or has an anchor, or has adopted the time of such a host.
 */
bool sample_established(const struct sample *sample);

#endif
