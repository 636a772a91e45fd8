/* Walks the lists of sources, outputs and steered clocks, and skips what is not configured. */
#ifndef CHRONOSYNC_DAEMON_COMPONENTS_H
#define CHRONOSYNC_DAEMON_COMPONENTS_H

#include "common/component.h"

enum component_kind {
    COMPONENT_SOURCE,
    COMPONENT_OUTPUT,
    COMPONENT_STEERED_CLOCK,
    COMPONENT_KINDS,
};

#define COMPONENT_ROWS_MAX 16

/* The caller fills in the context and zeroes the rest. */
struct components {
    struct component_context context;
    void *selves[COMPONENT_KINDS][COMPONENT_ROWS_MAX]; /* NULL: that row is not in use */
};

/* The PRIVILEGE_ bits that they need. */
unsigned components_privileges(const struct config *config);

/* Writes what completes "steering ...". */
void components_name_steered(const struct config *config, char *text, size_t size);

/* After a failure, those that were made still have to be destroyed. */
bool components_create(struct components *components, enum component_kind kind,
                       struct error *error);
void components_destroy(struct components *components, enum component_kind kind);
void components_report(struct components *components, enum component_kind kind,
                       struct component_report *report);

/* Call it just before node_tick, with the same `now`. */
void components_read_sources(struct components *components, struct instant now);

/* As `update` and `committed` in steered_clock_type, for all the clocks together. */
struct instant components_steer(struct components *components, const char *reason);
bool components_committed(const struct components *components);

/* As in output_type. */
void components_start_outputs(struct components *components);
void components_tick_outputs(struct components *components);
void components_update_outputs(struct components *components);

#endif
