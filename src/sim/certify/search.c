#include "sim/certify/search.h"

#include "sim/certify/lmi.h"

#include <math.h>

#define CORNERS_MAX 96
#define CORNERS_PER_ROUND 12
#define POLISH_STEPS 6
#define MARGIN_MIN 1e-9

/* The solver's variables: these, then one of each per-host kind for each host. */
enum {
    MU,
    ALPHA1,
    ROOT,
    MERIT,
    SCALARS
};
enum {
    P2,
    P3_DRIFT,
    P3_CROSS,
    P3_CLOCK,
    P1,
    MULTIPLIER,
    KINDS
};

struct program {
    struct plant *plant;
    double sigma;
    bool polish; /* maximize μ²α1, which minimizes κ2 since α2 = 1; else only μ */
    unsigned corners[CORNERS_MAX]; /* with none, the relaxation stands in for all */
    int corner_count;
    struct lmi *lmi;
};

static int variable(const struct program *program, int kind, int host)
{
    return SCALARS + kind * program->plant->hosts + host;
}

/* The variable for P2 is its value at T2, which keeps all of them of one size. */
static double p2_decay(const struct program *program, int host)
{
    return exp(-program->sigma * program->plant->timer_max_s[host]);
}

/* Subtracts scale · (e rᵀ + r eᵀ), for the unit vector e of `row` and row `source` of F. */
static void subtract_flow(struct program *program, int unknown, int row, int source, double scale)
{
    for (int j = 0; j < program->plant->order; j++)
        lmi_add(program->lmi, unknown, row, j,
                -scale * program->plant->flow[source][j] * (j == row ? 2 : 1));
}

/* -M - μ I, where P2 is `levels` times its variable. */
static void add_decrease(struct program *program, const double *levels)
{
    const struct plant *plant = program->plant;

    for (int i = 0; i < plant->order; i++)
        lmi_add(program->lmi, MU, i, i, -1);
    for (int p = 0; p < plant->hosts; p++) {
        int held = plant_index(plant, 0, p);
        int drift = plant_index(plant, 1, p);
        int clock = plant_index(plant, 2, p);

        if (p + 1 < plant->hosts)
            subtract_flow(program, variable(program, P1, p), p, p, 1);
        subtract_flow(program, variable(program, P2, p), held, held, levels[p]);
        lmi_add(program->lmi, variable(program, P2, p), held, held,
                levels[p] * program->sigma * plant->timer_rate_min);
        subtract_flow(program, variable(program, P3_DRIFT, p), drift, drift, 1);
        subtract_flow(program, variable(program, P3_CLOCK, p), clock, clock, 1);
        subtract_flow(program, variable(program, P3_CROSS, p), drift, clock, 1);
        subtract_flow(program, variable(program, P3_CROSS, p), clock, drift, 1);
    }
}

static void add_corner(struct program *program, unsigned corner)
{
    double levels[PLANT_HOSTS_MAX] = {0};

    for (int p = 0; p < program->plant->hosts; p++)
        levels[p] = corner >> p & 1 ? 1 : p2_decay(program, p);
    lmi_block(program->lmi, program->plant->order);
    add_decrease(program, levels);
}

/* The matrix of plant.c's relaxation, made linear by a Schur complement. */
static void add_relaxation(struct program *program)
{
    const struct plant *plant = program->plant;
    double levels[PLANT_HOSTS_MAX] = {0};

    lmi_block(program->lmi, plant->order + plant->hosts);
    for (int p = 0; p < plant->hosts; p++) {
        int held = plant_index(plant, 0, p);
        int extra = plant->order + p;
        /* Scaling the extra row and λ like this keeps them of the size of the rest. */
        double scale = program->sigma;

        levels[p] = (1 + p2_decay(program, p)) / 2;
        lmi_add(program->lmi, variable(program, MULTIPLIER, p), held, held, -scale);
        lmi_add(program->lmi, variable(program, MULTIPLIER, p), extra, extra, 1 / scale);
        for (int j = 0; j < plant->order; j++)
            lmi_add(program->lmi, variable(program, P2, p), extra, j,
                    (1 - levels[p]) * plant_timer_row(plant, program->sigma, p, j) / scale);
    }
    add_decrease(program, levels);
}

/* sign · (P - bound · I), where the bound is α1 or the constant 1. */
static void add_size(struct program *program, double sign, int bound)
{
    const struct plant *plant = program->plant;
    struct lmi *lmi = program->lmi;

    lmi_block(lmi, plant->order + 1);
    for (int i = 0; i <= plant->order; i++)
        lmi_add(lmi, bound, i, i, -sign);
    for (int p = 0; p < plant->hosts; p++) {
        int held = plant_index(plant, 0, p);
        int drift = plant_index(plant, 1, p);
        int clock = plant_index(plant, 2, p);
        /* The last P1 is a spare, which only has to stay in range. */
        int mode = p + 1 < plant->hosts ? p : plant->order;

        lmi_add(lmi, variable(program, P1, p), mode, mode, sign);
        lmi_add(lmi, variable(program, P2, p), held, held, sign > 0 ? p2_decay(program, p) : -1);
        lmi_add(lmi, variable(program, P3_DRIFT, p), drift, drift, sign);
        lmi_add(lmi, variable(program, P3_CROSS, p), drift, clock, sign);
        lmi_add(lmi, variable(program, P3_CLOCK, p), clock, clock, sign);
    }
}

/* mean² ≤ first · second */
static void add_mean(struct lmi *lmi, int first, int second, int mean)
{
    lmi_block(lmi, 2);
    lmi_add(lmi, first, 0, 0, 1);
    lmi_add(lmi, second, 1, 1, 1);
    lmi_add(lmi, mean, 0, 1, 1);
}

/* Returns the objective that was reached, by the solver's account. */
static double solve(struct program *program, struct certificate *certificate)
{
    int hosts = program->plant->hosts;
    int objective = program->polish ? MERIT : MU;
    double values[SCALARS + KINDS * PLANT_HOSTS_MAX] = {0};

    program->lmi = lmi_create(variable(program, program->corner_count > 0 ? MULTIPLIER : KINDS, 0));
    if (program->corner_count == 0)
        add_relaxation(program);
    for (int i = 0; i < program->corner_count; i++)
        add_corner(program, program->corners[i]);
    add_size(program, 1, ALPHA1);
    add_size(program, -1, LMI_CONSTANT);
    /* Together these say merit³ ≤ μ²α1. Without polish they only keep α1 above zero. */
    add_mean(program->lmi, ALPHA1, MERIT, ROOT);
    add_mean(program->lmi, program->polish ? MU : LMI_CONSTANT, ROOT, MERIT);

    bool solved = lmi_maximize(program->lmi, objective, values);
    lmi_destroy(program->lmi);
    *certificate = (struct certificate){.sigma = program->sigma, .mu = values[MU]};
    for (int p = 0; p < hosts; p++) {
        certificate->p1[p] = values[variable(program, P1, p)];
        certificate->p2[p] = values[variable(program, P2, p)] * p2_decay(program, p);
        certificate->multipliers[p] = values[variable(program, MULTIPLIER, p)] * program->sigma;
        for (int i = 0; i < 3; i++)
            certificate->p3[p][i] = values[variable(program, P3_DRIFT + i, p)];
    }
    return solved && values[MU] > MARGIN_MIN ? values[objective] : 0;
}

static void keep_better(struct plant *plant, struct certificate *candidate,
                        struct certificate *best)
{
    if (plant_check(plant, candidate) &&
        (best->mu <= 0 || certificate_gain(candidate) < certificate_gain(best)))
        *best = *candidate;
}

/* Adds the corners at which the candidate falls furthest short. Returns whether there were any. */
static bool add_worst_corners(struct program *program, const struct certificate *candidate)
{
    double margins[1U << PLANT_CORNER_HOSTS] = {0};
    unsigned count = 1U << program->plant->hosts;
    int before = program->corner_count;

    for (unsigned corner = 0; corner < count; corner++)
        margins[corner] = plant_corner_margin(program->plant, candidate, corner);
    while (program->corner_count < before + CORNERS_PER_ROUND &&
           program->corner_count < CORNERS_MAX) {
        unsigned worst = 0;

        for (unsigned corner = 1; corner < count; corner++)
            worst = margins[corner] < margins[worst] ? corner : worst;
        if (margins[worst] > 0.995 * candidate->mu)
            break;
        margins[worst] = INFINITY;
        program->corners[program->corner_count++] = worst;
    }
    return program->corner_count > before;
}

/* The exact problem, by adding corners until none is violated. */
static void solve_on_corners(struct program *program, struct certificate *best)
{
    struct certificate candidate;

    program->corners[0] = 0;
    program->corners[1] = (1U << program->plant->hosts) - 1;
    program->corner_count = 2;
    while (solve(program, &candidate) > 0) {
        if (!add_worst_corners(program, &candidate)) {
            keep_better(program->plant, &candidate, best);
            break;
        }
    }
    program->corner_count = 0;
}

static double score_at(struct program *program, double log_sigma, double *top,
                       struct certificate *leader)
{
    struct certificate candidate;

    program->sigma = exp(log_sigma);

    double score = solve(program, &candidate);
    if (score > *top) {
        *top = score;
        *leader = candidate;
    }
    return score;
}

/* Narrows in on the best σ near `centre`, which is known to work. */
static void polish_sigma(struct program *program, double centre, struct certificate *best)
{
    struct certificate leader = *best;
    double top = 0;
    double step = 0.7;

    program->polish = true;
    score_at(program, log(centre), &top, &leader);
    for (int i = 0; i < POLISH_STEPS; i++) {
        double from = log(leader.sigma);
        double reached = top;

        if (score_at(program, from - step, &top, &leader) <= reached &&
            score_at(program, from + step, &top, &leader) <= reached)
            step /= 2;
    }
    keep_better(program->plant, &leader, best);
}

bool search_certificate(struct plant *plant, bool polish, struct certificate *best)
{
    /* σ T2, from the likeliest. Less cannot outweigh the coupling, and more spreads P2 too far. */
    static const double reaches[] = {2, 1.4, 2.8, 1, 4, 0.5, 0.2, 6};
    const size_t count = sizeof(reaches) / sizeof(reaches[0]);
    struct program program = {.plant = plant};
    bool small = plant->hosts <= PLANT_CORNER_HOSTS;
    double longest_s = 0;

    *best = (struct certificate){0};
    for (int p = 0; p < plant->hosts; p++)
        longest_s = fmax(longest_s, plant->timer_max_s[p]);
    for (size_t i = 0; i < count && best->mu <= 0; i++) {
        struct certificate candidate;

        program.sigma = reaches[i] / longest_s;
        if (solve(&program, &candidate) > 0)
            keep_better(plant, &candidate, best);
        else if (small)
            solve_on_corners(&program, best);
    }
    if (best->mu <= 0 || !polish)
        return best->mu > 0;
    polish_sigma(&program, best->sigma, best);
    program.sigma = best->sigma;
    if (small)
        solve_on_corners(&program, best);
    return true;
}
