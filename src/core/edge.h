/* All that one host uses about another. measure/edge_rule.h works it out. */
#ifndef CHRONOSYNC_CORE_EDGE_H
#define CHRONOSYNC_CORE_EDGE_H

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

#endif
