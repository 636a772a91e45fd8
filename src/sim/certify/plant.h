/* The paper's closed loop dz/dt = F z for a scenario, with z = (η, ϑ̃, ã, θ̃), and the check of a
 * certificate against it by eigenvalues alone. */
#ifndef CHRONOSYNC_SIM_CERTIFY_PLANT_H
#define CHRONOSYNC_SIM_CERTIFY_PLANT_H

#include "sim/scenario.h"

#define PLANT_HOSTS_MAX 64
#define PLANT_ORDER_MAX (4 * PLANT_HOSTS_MAX - 1)
/* Up to this many hosts, every corner of the timer box is checked. */
#define PLANT_CORNER_HOSTS 12

struct plant {
    int hosts;
    int order; /* of z */
    double laplacian[PLANT_HOSTS_MAX][PLANT_HOSTS_MAX];
    double modes[PLANT_HOSTS_MAX][PLANT_HOSTS_MAX]; /* V: column i goes with eigenvalues[i] */
    double eigenvalues[PLANT_HOSTS_MAX];            /* D: rising, without the zero */
    double flow[PLANT_ORDER_MAX][PLANT_ORDER_MAX];  /* F */
    double timer_max_s[PLANT_HOSTS_MAX];            /* T2 */
    double timer_rate_min;                          /* b_min */
    double scratch[PLANT_ORDER_MAX * PLANT_ORDER_MAX];
};

/* P1 is diagonal, since η is in the Laplacian's eigenbasis. P3 couples each host's ã with its θ̃. */
struct certificate {
    double sigma;
    double p1[PLANT_HOSTS_MAX];
    double p2[PLANT_HOSTS_MAX];
    double p3[PLANT_HOSTS_MAX][3];       /* ãã, ãθ̃, θ̃θ̃ */
    double multipliers[PLANT_HOSTS_MAX]; /* of the relaxation */
    double mu;                           /* these three are filled by plant_check */
    double alpha1;
    double alpha2;
};

/* Where a host's ϑ̃, ã and θ̃ are in z, for `part` 0, 1 and 2. */
static inline int plant_index(const struct plant *plant, int part, int host)
{
    return (part + 1) * plant->hosts - 1 + host;
}

/* Returns false if LAPACK fails. */
bool plant_init(struct plant *plant, const struct scenario *scenario);

/* Element `column` of g_p, where host p's timer adds P2_p(τ) (e_p g_pᵀ + g_p e_pᵀ) to M(τ). */
double plant_timer_row(const struct plant *plant, double sigma, int host, int column);

/* -λ_max(M(τ)) where the timers whose bits are set in `corner` are at T2, and the rest at 0. */
double plant_corner_margin(struct plant *plant, const struct certificate *certificate,
                           unsigned corner);

/* Computes μ, α1 and α2. Returns whether they prove the theorem, with room for rounding. */
bool plant_check(struct plant *plant, struct certificate *certificate);

/* κ2 / δ_max, with the best κ. */
double certificate_gain(const struct certificate *certificate);

#endif
