#include "core/measure/track.h"

#include <math.h>

#define SCALE_MIN_S 1e-9
#define LATE_OUTLIERS 0.03
#define EARLY_OUTLIERS 1e-4
#define INVERSE_SQRT_2PI 0.3989422804014327

/* The two parts of the noise, in units of its size. */
static const struct {
    double blur;
    double tail;
} shapes[TRACK_SHAPES] = {{0.005, 1}, {0.06, 1}, {0.2, 0.98}, {0.55, 0.83}, {1, 0}};

/* The density at a residual, and the first two derivatives of minus its logarithm. */
struct evidence {
    double density;
    double slope;
    double curvature;
    double tail_gradient; /* of the logarithm, by that of the tail's size */
};

static struct evidence weigh(double residual_s, double variance, double tail_s)
{
    double deviation_s = sqrt(variance);
    double normal = residual_s / deviation_s;

    if (tail_s < 0.03 * deviation_s) {
        normal -= tail_s / deviation_s;
        return (struct evidence){INVERSE_SQRT_2PI / deviation_s * exp(-normal * normal / 2),
                                 normal / deviation_s, 1 / variance, 0};
    }

    double ratio = deviation_s / tail_s;
    double clearance = normal - ratio;
    double exponent = ratio * (ratio / 2 - normal);

    if (clearance > 4.5)
        return (struct evidence){exp(exponent) / tail_s, 1 / tail_s, 0, clearance * ratio - 1};
    if (normal < -8)
        return (struct evidence){0, 0, 0, 0};

    /* Mills's ratio: by its series where the error function would underflow. */
    double gauss = INVERSE_SQRT_2PI * exp(-normal * normal / 2);
    double hazard = clearance < -20 ? -clearance - 1 / clearance + 2 / pow(clearance, 3)
                                    : INVERSE_SQRT_2PI * exp(-clearance * clearance / 2) /
                                          (erfc(-clearance * M_SQRT1_2) / 2);

    return (struct evidence){gauss / (hazard * tail_s), 1 / tail_s - hazard / deviation_s,
                             hazard * (hazard + clearance) / variance,
                             (clearance + hazard) * ratio - 1};
}

void track_predict(struct track *track, double elapsed_s, double wander, double delay_variance)
{
    double(*p)[TRACK_STATES] = track->covariance;
    double diffusion = wander * wander * elapsed_s;

    track->mean[TRACK_OFFSET] += track->mean[TRACK_RATE] * elapsed_s;
    p[0][0] += elapsed_s * (2 * p[0][1] + elapsed_s * (p[1][1] + diffusion / 3));
    p[0][1] = p[1][0] = p[0][1] + elapsed_s * (p[1][1] + diffusion / 2);
    p[0][2] = p[2][0] = p[0][2] + elapsed_s * p[1][2];
    p[1][1] += diffusion;
    p[2][2] += delay_variance;
}

/* Also gives each state's covariance with the prediction. */
static double project(const struct track *track, const struct observation *observation,
                      double leverage[TRACK_STATES], double *variance)
{
    double sign = observation->sign;
    double lever_s = sign * observation->lag_s;

    for (int i = 0; i < TRACK_STATES; i++) {
        const double *row = track->covariance[i];

        leverage[i] = sign * row[0] + lever_s * row[1] + row[2];
    }
    *variance = fabs(sign * leverage[0] + lever_s * leverage[1] + leverage[2]);
    return observation->transit_s -
           (sign * track->mean[0] + lever_s * track->mean[1] + track->mean[2]);
}

double track_residual_s(const struct track *track, const struct observation *observation,
                        double *variance)
{
    double leverage[TRACK_STATES];

    return project(track, observation, leverage, variance);
}

double track_update(struct track *track, int shape, const struct observation *observation,
                    double learning)
{
    double leverage[TRACK_STATES];
    double variance;
    double residual_s = project(track, observation, leverage, &variance);
    double blur_s = track_noise_blur_s(track, shape);
    struct evidence evidence =
        weigh(residual_s, variance + blur_s * blur_s, track_noise_mean_s(track, shape));

    double width_s = 4 * track->scale_s;
    double outlier = (residual_s > 0 ? LATE_OUTLIERS : EARLY_OUTLIERS) * M_2_PI * width_s /
                     (width_s * width_s + residual_s * residual_s);
    double density = evidence.density + outlier;
    double trust = evidence.density / density;
    double slope = trust * evidence.slope;
    double curvature = trust * evidence.curvature;

    for (int i = 0; i < TRACK_STATES; i++) {
        track->mean[i] += leverage[i] * slope;
        for (int j = 0; j < TRACK_STATES; j++)
            track->covariance[i][j] -= leverage[i] * leverage[j] * curvature;
    }

    double gradient = evidence.tail_gradient +
                      blur_s * blur_s * (evidence.slope * evidence.slope - evidence.curvature);
    gradient = trust * (gradient < 6 ? gradient : 6) + (1 - trust);
    track->scale_s *= 1 + learning * gradient;
    if (track->scale_s < SCALE_MIN_S)
        track->scale_s = SCALE_MIN_S;
    return density;
}

double track_noise_mean_s(const struct track *track, int shape)
{
    return shapes[shape].tail * track->scale_s;
}

double track_noise_blur_s(const struct track *track, int shape)
{
    return shapes[shape].blur * track->scale_s;
}

void track_reshape(struct track *track, int from, int to)
{
    double blur_change_s = track_noise_blur_s(track, to) - track_noise_blur_s(track, from);

    track->mean[TRACK_DELAY] += track_noise_mean_s(track, from) - track_noise_mean_s(track, to);
    track->covariance[TRACK_DELAY][TRACK_DELAY] += blur_change_s * blur_change_s;
}

void track_blend(struct track *track, const struct track *other, double share)
{
    double gap[TRACK_STATES];

    for (int i = 0; i < TRACK_STATES; i++) {
        gap[i] = other->mean[i] - track->mean[i];
        track->mean[i] += share * gap[i];
    }
    for (int i = 0; i < TRACK_STATES; i++)
        for (int j = 0; j < TRACK_STATES; j++)
            track->covariance[i][j] += share * (other->covariance[i][j] - track->covariance[i][j] +
                                                (1 - share) * (gap[i] * gap[j]));
    track->scale_s += share * (other->scale_s - track->scale_s);
}
