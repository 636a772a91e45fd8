#include "sim/certify/plant.h"

#include <lapacke.h>
#include <math.h>
#include <string.h>

/* An eigenvalue this small against the largest may be rounding. */
#define ROUNDING 1e-11

static bool find_modes(struct plant *plant, const struct scenario *scenario)
{
    int hosts = plant->hosts;
    double values[PLANT_HOSTS_MAX];

    for (int p = 0; p < hosts; p++) {
        for (int q = 0; q < hosts; q++) {
            double weight = scenario_weight(scenario, (unsigned)p, (unsigned)q);

            plant->laplacian[p][q] -= weight;
            plant->laplacian[p][p] += weight;
        }
    }
    memcpy(plant->modes, plant->laplacian, sizeof(plant->modes));
    if (LAPACKE_dsyev(LAPACK_ROW_MAJOR, 'V', 'L', hosts, plant->modes[0], PLANT_HOSTS_MAX,
                      values) != 0)
        return false;
    for (int i = 0; i + 1 < hosts; i++) {
        plant->eigenvalues[i] = values[i + 1];
        for (int p = 0; p < hosts; p++)
            plant->modes[p][i] = plant->modes[p][i + 1];
    }
    return true;
}

bool plant_init(struct plant *plant, const struct scenario *scenario)
{
    const struct gains *gains = &scenario->node.gains;
    int hosts = (int)scenario->hosts;

    memset(plant, 0, sizeof(*plant));
    plant->hosts = hosts;
    plant->order = 4 * hosts - 1;
    plant->timer_rate_min = INFINITY;
    if (!find_modes(plant, scenario))
        return false;
    for (int p = 0; p < hosts; p++) {
        const struct host_plan *plan = &scenario->plans[p];
        int held = plant_index(plant, 0, p);
        int drift = plant_index(plant, 1, p);
        int clock = plant_index(plant, 2, p);

        plant->timer_max_s[p] = plan->timer.max_s;
        plant->timer_rate_min =
            fmin(plant->timer_rate_min, plan->timer_rate - plan->disturbance_ppm * 1e-6);
        for (int i = 0; i + 1 < hosts; i++) {
            double pull = gains->consensus * plant->eigenvalues[i];

            plant->flow[i][i] = -pull;
            plant->flow[i][held] = pull * plant->modes[p][i];
            plant->flow[i][drift] = plant->modes[p][i];
            plant->flow[held][i] = -pull * plant->modes[p][i];
        }
        for (int q = 0; q < hosts; q++)
            plant->flow[held][plant_index(plant, 0, q)] = gains->consensus * plant->laplacian[p][q];
        plant->flow[held][drift] = 1;
        plant->flow[drift][clock] = -gains->drift;
        plant->flow[clock][drift] = 1;
        plant->flow[clock][clock] = -gains->clock;
    }
    return true;
}

double plant_timer_row(const struct plant *plant, double sigma, int host, int column)
{
    int held = plant_index(plant, 0, host);

    return plant->flow[held][column] - (column == held ? sigma * plant->timer_rate_min / 2 : 0);
}

/* Leaves M in the scratch, for these values of P2(τ). */
static void compose(struct plant *plant, const struct certificate *certificate, const double *p2)
{
    int order = plant->order;
    double *m = plant->scratch;

    for (int j = 0; j < order; j++) {
        for (int i = 0; i + 1 < plant->hosts; i++)
            m[i * order + j] = certificate->p1[i] * plant->flow[i][j];
        for (int p = 0; p < plant->hosts; p++) {
            const double *p3 = certificate->p3[p];
            int drift = plant_index(plant, 1, p);
            int clock = plant_index(plant, 2, p);

            m[plant_index(plant, 0, p) * order + j] =
                p2[p] * plant_timer_row(plant, certificate->sigma, p, j);
            m[drift * order + j] = p3[0] * plant->flow[drift][j] + p3[1] * plant->flow[clock][j];
            m[clock * order + j] = p3[1] * plant->flow[drift][j] + p3[2] * plant->flow[clock][j];
        }
    }
    for (int i = 0; i < order; i++)
        for (int j = 0; j <= i; j++)
            m[i * order + j] = m[j * order + i] = m[i * order + j] + m[j * order + i];
}

/* -λ_max of the scratch, less what rounding could have added. */
static double margin(struct plant *plant)
{
    double values[PLANT_ORDER_MAX];

    if (LAPACKE_dsyev(LAPACK_COL_MAJOR, 'N', 'L', plant->order, plant->scratch, plant->order,
                      values) != 0)
        return -INFINITY;
    return -values[plant->order - 1] - ROUNDING * fabs(values[0]);
}

static double p2_at_top(const struct plant *plant, const struct certificate *certificate, int host)
{
    return certificate->p2[host] * exp(certificate->sigma * plant->timer_max_s[host]);
}

double plant_corner_margin(struct plant *plant, const struct certificate *certificate,
                           unsigned corner)
{
    double p2[PLANT_HOSTS_MAX] = {0};

    for (int p = 0; p < plant->hosts; p++)
        p2[p] = corner >> p & 1 ? p2_at_top(plant, certificate, p) : certificate->p2[p];
    compose(plant, certificate, p2);
    return margin(plant);
}

/* With P2_p(τ) within r of its middle, ±r (e gᵀ + g eᵀ) ≼ λ e eᵀ + (r²/λ) g gᵀ for any λ > 0. So
 * one matrix lies above M(τ) on the whole box. */
static double relaxed_margin(struct plant *plant, const struct certificate *certificate)
{
    int order = plant->order;
    double middle[PLANT_HOSTS_MAX] = {0};

    for (int p = 0; p < plant->hosts; p++)
        middle[p] = (certificate->p2[p] + p2_at_top(plant, certificate, p)) / 2;
    compose(plant, certificate, middle);
    for (int p = 0; p < plant->hosts; p++) {
        double multiplier = certificate->multipliers[p];
        double radius = middle[p] - certificate->p2[p];
        int held = plant_index(plant, 0, p);

        if (!(multiplier > 0))
            return -INFINITY;
        plant->scratch[held * order + held] += multiplier;
        for (int i = 0; i < order; i++)
            for (int j = 0; j < order; j++)
                plant->scratch[i * order + j] += radius * radius / multiplier *
                                                 (plant_timer_row(plant, certificate->sigma, p, i) *
                                                  plant_timer_row(plant, certificate->sigma, p, j));
    }
    return margin(plant);
}

bool plant_check(struct plant *plant, struct certificate *certificate)
{
    double low = INFINITY;
    double high = 0;

    for (int p = 0; p < plant->hosts; p++) {
        const double *p3 = certificate->p3[p];
        double radius = hypot((p3[0] - p3[2]) / 2, p3[1]);
        double p1 = certificate->p1[p > 0 ? p - 1 : 0];

        low = fmin(fmin(low, p1), fmin(certificate->p2[p], (p3[0] + p3[2]) / 2 - radius));
        high = fmax(fmax(high, p1),
                    fmax(p2_at_top(plant, certificate, p), (p3[0] + p3[2]) / 2 + radius));
    }
    certificate->alpha1 = low;
    certificate->alpha2 = high;
    certificate->mu = INFINITY;
    if (plant->hosts > PLANT_CORNER_HOSTS)
        certificate->mu = relaxed_margin(plant, certificate);
    else
        for (unsigned corner = 0; corner < 1U << plant->hosts && certificate->mu > 0; corner++)
            certificate->mu =
                fmin(certificate->mu, plant_corner_margin(plant, certificate, corner));
    return certificate->mu > 0 && low > ROUNDING * high;
}

double certificate_gain(const struct certificate *certificate)
{
    return 2 * certificate->alpha2 * sqrt(certificate->alpha2 / certificate->alpha1) /
           certificate->mu;
}
