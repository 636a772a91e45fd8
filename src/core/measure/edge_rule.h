/* An edge as a pure function of two messages: the last that it sent
 * and the last that it heard. Swapping them changes the sign of `phase_s` and `rate` exactly and
 * nothing else, so corrections cancel over the ensemble and both ends drop an edge together. */
#ifndef CHRONOSYNC_CORE_MEASURE_EDGE_RULE_H
#define CHRONOSYNC_CORE_MEASURE_EDGE_RULE_H

#include "core/edge.h"

void edge_between(const struct edge_end *ours, const struct edge_end *theirs, struct edge *edge);

/* Limits on how well a rate must be known are multiplied by this. Whoever raises the tolerance for
 * a noisy network must not be held up by them instead. */
double edge_leeway(double tolerance_s);

/* The largest standard error of an edge that is used. */
double edge_sigma_max_s(double tolerance_s);

/* The time that the sender shows, as it will be when any slew is over. */
struct instant sample_aim(const struct sample *sample);

/* Whether the host has been synchronized or has an anchor, or has adopted the time of such a host.
 */
bool sample_established(const struct sample *sample);

#endif
