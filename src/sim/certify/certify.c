#include "sim/certify/certify.h"

#include "sim/certify/search.h"
#include "sim/paper/hybrid_system.h"

#include <stdlib.h>
#include <string.h>

/* k_u λ_max T2 at which a certificate is usually found. */
#define COMFORTABLE_LOAD 0.6
#define ADVICE_TRIES 4
#define TRIAL_PERIODS 2000

static json_t *vector(const double *values, int count)
{
    json_t *array = json_array();

    for (int i = 0; i < count; i++)
        json_array_append_new(array, json_real(values[i]));
    return array;
}

static json_t *matrix(const double *values, int rows, int columns, size_t stride)
{
    json_t *array = json_array();

    for (int i = 0; i < rows; i++)
        json_array_append_new(array, vector(values + (size_t)i * stride, columns));
    return array;
}

static json_t *describe_matrices(struct plant *plant, const struct scenario *scenario,
                                 const struct certificate *certificate)
{
    const struct gains *gains = &scenario->node.gains;
    int hosts = plant->hosts;
    int order = plant->order;
    double *p = memset(plant->scratch, 0, sizeof(plant->scratch));
    int observer = plant_index(plant, 1, 0);

    for (int i = 0; i < hosts; i++) {
        int drift = plant_index(plant, 1, i);
        int clock = plant_index(plant, 2, i);

        p[i * order + i] = certificate->p1[i];
        p[drift * order + drift] = certificate->p3[i][0];
        p[drift * order + clock] = p[clock * order + drift] = certificate->p3[i][1];
        p[clock * order + clock] = certificate->p3[i][2];
    }
    return json_pack(
        "{sf sf sf sf sf so so so so so so so*}", "k_u", gains->consensus, "k_a", gains->drift,
        "k_theta", gains->clock, "b_min", plant->timer_rate_min, "sigma", certificate->sigma, "T2",
        vector(plant->timer_max_s, hosts), "L",
        matrix(plant->laplacian[0], hosts, hosts, PLANT_HOSTS_MAX), "V",
        matrix(plant->modes[0], hosts, hosts - 1, PLANT_HOSTS_MAX), "P1",
        matrix(p, hosts - 1, hosts - 1, (size_t)order), "P2", vector(certificate->p2, hosts), "P3",
        matrix(&p[observer * order + observer], 2 * hosts, 2 * hosts, (size_t)order), "multipliers",
        hosts > PLANT_CORNER_HOSTS ? vector(certificate->multipliers, hosts) : NULL);
}

/* |z(0)| for the clocks that the scenario's seed gives. */
static double initial_distance(const struct scenario *scenario)
{
    double mean_s = 0;
    double squares = 0;

    for (unsigned p = 0; p < scenario->hosts; p++)
        mean_s += scenario->plans[p].offset_s / scenario->hosts;
    for (unsigned p = 0; p < scenario->hosts; p++)
        squares += pow(scenario->plans[p].offset_s - mean_s, 2) +
                   pow(scenario->plans[p].drift_ppm * 1e-6, 2);
    return sqrt(squares);
}

/* |z(t)| ≤ κ1 exp(-μ̄ t / 2) |z(0)| + κ2, and two clocks differ by at most √2 |z|. */
static json_t *describe_bound(const struct scenario *scenario,
                              const struct certificate *certificate)
{
    double squares = 0;

    for (unsigned p = 0; p < scenario->hosts; p++)
        squares += pow(scenario->plans[p].disturbance_ppm * 1e-6, 2);

    double delta_max = sqrt(3 * squares);
    double kappa1 = sqrt(certificate->alpha2 / certificate->alpha1);
    double kappa2 = certificate_gain(certificate) * delta_max;
    double mu_bar = certificate->mu / (2 * certificate->alpha2);
    double start = initial_distance(scenario);
    double room = scenario->node.tolerance_s / M_SQRT2 - kappa2;

    return json_pack("{sf sf sf sf sf sf sf sf sf sf sb so}", "sigma", certificate->sigma, "mu",
                     certificate->mu, "mu_bar", mu_bar, "alpha1", certificate->alpha1, "alpha2",
                     certificate->alpha2, "kappa1", kappa1, "kappa2", kappa2, "delta_max",
                     delta_max, "initial_distance", start, "least_tolerance_s", M_SQRT2 * kappa2,
                     "tolerance_guaranteed", room > 0, "guaranteed_after_s",
                     run_number(room > 0 ? fmax(2 / mu_bar * log(kappa1 * start / room), 0) : NAN));
}

/* Hosts that all fire together every T multiply the fastest mode by 1 - k_u λ_max T each time.
 * Returns k_u λ_max T for the longest T that every timer allows, or 0 if there is none. */
static double lockstep_load(const struct plant *plant, const struct scenario *scenario)
{
    double shortest_s = 0;
    double longest_s = INFINITY;

    for (unsigned p = 0; p < scenario->hosts; p++) {
        const struct host_plan *plan = &scenario->plans[p];

        shortest_s = fmax(shortest_s, plan->timer.min_s / plan->timer_rate);
        longest_s = fmin(longest_s, plan->timer.max_s / plan->timer_rate);
    }
    return shortest_s > longest_s
               ? 0
               : scenario->node.gains.consensus * plant->eigenvalues[plant->hosts - 2] * longest_s;
}

static bool diverges_in_simulation(struct scenario *scenario, double longest_s)
{
    const double kept[] = {scenario->duration_s, scenario->sample_interval_s,
                           scenario->disturbance_interval_s};

    scenario->duration_s = TRIAL_PERIODS * longest_s;
    scenario->sample_interval_s = scenario->disturbance_interval_s = longest_s;

    json_t *summary = hybrid_system_run(scenario, &(struct run_output){0});
    bool diverged = json_is_true(json_object_get(summary, "diverged"));
    json_decref(summary);
    scenario->duration_s = kept[0];
    scenario->sample_interval_s = kept[1];
    scenario->disturbance_interval_s = kept[2];
    return diverged;
}

/* The longest timer for which it found a certificate with the same weights, or NaN. */
static double advise_timer_s(struct plant *plant, const struct scenario *scenario, double longest_s)
{
    double pull = scenario->node.gains.consensus * plant->eigenvalues[plant->hosts - 2];
    double limit_s = fmin(COMFORTABLE_LOAD * plant->timer_rate_min / pull, longest_s / 2);
    struct certificate certificate;

    for (int i = 0; i < ADVICE_TRIES; i++) {
        double digit_s = pow(10, floor(log10(limit_s)) - 1);

        limit_s = floor(limit_s / digit_s) * digit_s;
        for (int p = 0; p < plant->hosts; p++)
            plant->timer_max_s[p] = fmin(plant->timer_max_s[p], limit_s);
        if (search_certificate(plant, false, &certificate))
            return limit_s;
        limit_s /= 2;
    }
    return NAN;
}

static json_t *examine(struct plant *plant, struct scenario *scenario, json_t **matrices)
{
    double load = lockstep_load(plant, scenario);
    struct certificate certificate;
    bool certified = load <= 2 && search_certificate(plant, true, &certificate);
    bool corners = plant->hosts <= PLANT_CORNER_HOSTS;
    json_t *findings =
        json_pack("{sb ss si sf sf sf ss si sn sn}", "certified", certified, "verdict", "certified",
                  "hosts", plant->hosts, "lambda2", plant->eigenvalues[0], "lambda_max",
                  plant->eigenvalues[plant->hosts - 2], "tolerance_s", scenario->node.tolerance_s,
                  "method", corners ? "corners" : "relaxation", "corners_checked",
                  certified && corners ? 1 << plant->hosts : 0, "mu", "kappa2");
    json_t *more;

    if (certified) {
        *matrices = describe_matrices(plant, scenario, &certificate);
        more = describe_bound(scenario, &certificate);
    } else {
        double longest_s = 0;

        for (int p = 0; p < plant->hosts; p++)
            longest_s = fmax(longest_s, plant->timer_max_s[p]);

        bool diverged = diverges_in_simulation(scenario, longest_s);
        more = json_pack("{ss sf sb sb so}", "verdict",
                         load > 2 || diverged ? "unstable" : "not_certified", "lockstep_load", load,
                         "simulation_diverged", diverged, "unit_weights",
                         scenario->weights == WEIGHTS_UNIT, "suggested_timer_max_s",
                         run_number(advise_timer_s(plant, scenario, longest_s)));
    }
    json_object_update(findings, more);
    json_decref(more);
    return findings;
}

json_t *certify(struct scenario *scenario, json_t **matrices, struct error *error)
{
    *matrices = NULL;
    if (scenario->hosts > PLANT_HOSTS_MAX) {
        error_set(error,
                  "certify takes at most %d hosts, and this scenario has %u; try a part of the "
                  "graph, or run it",
                  PLANT_HOSTS_MAX, scenario->hosts);
        return NULL;
    }

    struct plant *plant = malloc(sizeof(*plant));
    json_t *findings =
        plant && plant_init(plant, scenario) ? examine(plant, scenario, matrices) : NULL;
    if (!findings)
        error_set(error, "not enough memory to look for a certificate");
    free(plant);
    return findings;
}
