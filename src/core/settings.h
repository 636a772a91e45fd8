/* What the user may choose about the protocol. */
#ifndef CHRONOSYNC_CORE_SETTINGS_H
#define CHRONOSYNC_CORE_SETTINGS_H

#include <stdbool.h>

struct gains {
    double consensus; /* k_u, 1/s */
    double drift;     /* k_a, 1/s² */
    double clock;     /* k_θ, 1/s */
};

struct node_settings {
    double timer_min_s; /* T1 */
    double timer_max_s; /* T2 */
    struct gains gains;
    double target_drift; /* a* */
    double tolerance_s;  /* ν */
    double step_threshold_s;
    double max_slew_ppm; /* how far a synchronized clock's rate may stray to remove an offset */
    bool step_backward;  /* a clock that has been synchronized may step back */
};

#define NODE_SETTINGS_DEFAULT                                                                    \
    {                                                                                            \
        .timer_min_s = 0.05, .timer_max_s = 0.1, .gains = {0.72, 4.2, 3.0}, .target_drift = 1.0, \
        .tolerance_s = 0.001, .step_threshold_s = 1.0, .max_slew_ppm = 80000.0,                  \
        .step_backward = false                                                                   \
    }

#endif
