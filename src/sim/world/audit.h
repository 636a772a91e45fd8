/* Holds what the simulated hosts say about their health against what is true. */
#ifndef CHRONOSYNC_SIM_WORLD_AUDIT_H
#define CHRONOSYNC_SIM_WORLD_AUDIT_H

#include "sim/world/reading.h"
#include "sim/world/world.h"

struct audit;

/* Returns NULL without memory. */
struct audit *audit_create(const struct scenario *scenario);
void audit_destroy(struct audit *audit);

/* `readings` has one for each host, all of this instant. */
void audit_sample(struct audit *audit, const struct world *world, const struct reading *readings);

bool audit_healthy(const struct audit *audit, unsigned host);

/* Each adds its keys to the object, and returns that. */
json_t *audit_describe(const struct audit *audit, json_t *summary);
json_t *audit_describe_host(const struct audit *audit, unsigned host, json_t *member);

#endif
