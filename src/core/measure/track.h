/* One hypothesis about a link: a Kalman filter for offset, rate and delay whose measurement noise
 * is a Gaussian plus an exponential, with a heavy tail for outliers. Each update is the Gaussian
 * with the exact posterior's mean and variance. docs/algorithm.md has the formulas. */
#ifndef CHRONOSYNC_CORE_MEASURE_TRACK_H
#define CHRONOSYNC_CORE_MEASURE_TRACK_H

/* Shape 0 is a hard floor with an exponential tail; the last is a plain Gaussian. */
#define TRACK_SHAPES 5

enum track_state {
    TRACK_OFFSET, /* their θ less ours, s */
    TRACK_RATE,   /* its slope against our θ */
    TRACK_DELAY,  /* where the noise starts from, the same in both directions, s */
    TRACK_STATES,
};

struct track {
    double mean[TRACK_STATES];
    double covariance[TRACK_STATES][TRACK_STATES];
    double scale_s; /* the size of the noise */
};

/* Arrival less departure of one datagram: sign · offset + delay + noise. */
struct observation {
    double sign;  /* +1 from us to them, -1 back */
    double lag_s; /* when it crossed, relative to the track's epoch */
    double transit_s;
};

/* Moves the epoch on. The rate wanders by `wander` per √s, and the delay by the given variance. */
void track_predict(struct track *track, double elapsed_s, double wander, double delay_variance);

/* How far the observation lies above the delay, and the variance of that prediction. */
double track_residual_s(const struct track *track, const struct observation *observation,
                        double *variance);

/* Returns the observation's probability density. `learning` is the gain for the noise's size. */
double track_update(struct track *track, int shape, const struct observation *observation,
                    double learning);

/* The noise's mean, and the standard deviation of its Gaussian part. */
double track_noise_mean_s(const struct track *track, int shape);
double track_noise_blur_s(const struct track *track, int shape);

/* Restates the delay for another shape of noise. */
void track_reshape(struct track *track, int from, int to);

/* Makes `track` the Gaussian that matches a mixture with `share` of `other`. */
void track_blend(struct track *track, const struct track *other, double share);

#endif
