/* Works out, for the page, how a node's time and bound will run if no news comes. It is no part of
 * the shared library. */
#ifndef CHRONOSYNC_OUTPUT_PAGE_FORECAST_H
#define CHRONOSYNC_OUTPUT_PAGE_FORECAST_H

#include "core/node.h"
#include "lib/page.h"

/* `now` is on θ, and `rate` is dθ/d(age). The readings of the host's clocks are left at 0. */
struct forecast page_forecast_make(const struct node *node, const struct node_settings *settings,
                                   struct instant now, double rate);

#endif
