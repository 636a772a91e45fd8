/* The clocks that follow the node's time. `destroy` leaves one at the ensemble's lasting rate. */
#ifndef CHRONOSYNC_STEER_STEERED_CLOCK_H
#define CHRONOSYNC_STEER_STEERED_CLOCK_H

#include "common/component.h"

struct steered_clock_type {
    struct component_type component;

    const char *title; /* completes "steering ..." */

    /* Adjusts the clock. `reason` is static text that completes "because ..." if the node's time
     * has just moved, and NULL otherwise. Returns when, on θ, it must run again at the latest. */
    struct instant (*update)(void *self, const char *reason);

    /* Whether it has had its last free step. Until then, nobody is told "synchronized". */
    bool (*committed)(const void *self);
};

/* They are taken and adjusted in this order, and listed in the reverse. The system clock stays
 * last, so that a daemon that cannot start leaves it untouched. */
/* clang-format off */
#define STEERED_CLOCK_TYPES(ROW) \
    ROW(phc_clocks) \
    ROW(system_clock)
/* clang-format on */

#define STEERED_CLOCK_TYPE_DECLARATION(name) extern const struct steered_clock_type name;
STEERED_CLOCK_TYPES(STEERED_CLOCK_TYPE_DECLARATION)

#endif
