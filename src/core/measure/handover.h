/* Keeps the view of a neighbour's clock whole while the link changes to another path. The view
 * coasts on the old path's filter while both ends change over and measure the new one. Paths are
 * lopsided by different amounts, so it then closes the gap no faster than the hosts can follow. */
#ifndef CHRONOSYNC_CORE_MEASURE_HANDOVER_H
#define CHRONOSYNC_CORE_MEASURE_HANDOVER_H

#include "core/measure/link_filter.h"

/* All zero changes no view. */
struct handover {
    bool coasting;
    struct instant until;
    struct link_filter former;
    double gap_s; /* added to `seen`; the hard limits stay where they are */
};

/* `former` is the filter that the view has rested on, and `seen` what that view is `now`. A
 * handover that is under way is not made longer. */
void handover_start(struct handover *handover, const struct link_filter *former,
                    struct instant seen, struct instant now, double duration_s);

/* Call it for each sample. `fresh` is the view by the new path, or NULL if there is none. */
void handover_advance(struct handover *handover, const struct link_view *fresh, struct instant now,
                      double tolerance_s);

/* Turns the view by the new path, if `measured`, into the one to use. Returns whether there is
 * one. */
bool handover_apply(const struct handover *handover, bool measured, struct instant now,
                    struct link_view *view);

static inline bool handover_under_way(const struct handover *handover)
{
    return handover->coasting || handover->gap_s != 0;
}

void handover_cancel(struct handover *handover);

#endif
