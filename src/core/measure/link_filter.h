/* One neighbour's hardware clock as seen from here, from datagrams in both directions over one
 * path. It starts the set of tracks, and tells queues, new routes and clock jumps apart. */
#ifndef CHRONOSYNC_CORE_MEASURE_LINK_FILTER_H
#define CHRONOSYNC_CORE_MEASURE_LINK_FILTER_H

#include "core/instant.h"
#include "core/measure/first_fit.h"
#include "core/measure/track_set.h"
#include "core/settings.h"

/* What is kept about one direction. Times are on our θ, relative to the origin. */
struct lane {
    struct transit_point last;
    struct transit_point tightest; /* the datagram that limits the offset most */
    struct {
        unsigned count;
        double since_s, lowest_s, last_s, sum_s;
    } late; /* the present run of datagrams that stayed clear of the floor */
    struct {
        unsigned count, pardon;
        double residual_s;
    } early; /* recent datagrams that came sooner than seemed possible */
};

/* What the owner of a filter knows beforehand. A part that is all zero has its default. */
struct link_assumptions {
    struct rate_limits limits;
    struct rate_prior rate;
};

/* All zero is an empty filter. */
struct link_filter {
    struct track_set set;
    struct first_fit fit;
    struct lane lanes[2];
    unsigned smoothness; /* rises while datagrams differ far less than the noise would have them */
    struct instant origin;
    int64_t origin_offset_ns;
    double epoch_s;
    double resumed_s; /* when the last silence ended, or 0 */
    bool started;
    bool constant; /* set by the owner: the offset has no rate */
    struct link_assumptions assumed;
    unsigned failures;   /* young filters in a row that had to start again */
    unsigned quarantine; /* datagrams still to come after a jump before the filter is believed */
};

struct link_view {
    struct instant seen; /* their θ, if the path is symmetric */
    double rate;         /* dθ_theirs/dθ_ours - 1 */
    double sigma_s;
    double rate_sigma;
    double delay_s; /* the shortest */
    double mean_delay_s;
    double noise_s; /* the size of one datagram's noise */
    double below_s; /* whatever the path, their θ is within [seen - below, seen + above] */
    double above_s;
};

/* `sent` is on the sender's hardware clock, and `received` on the receiver's. */
void link_filter_add(struct link_filter *filter, enum direction direction, struct instant sent,
                     struct instant received);

/* Returns false until enough datagrams have crossed. `links` is as for track_set_estimate. */
bool link_filter_predict(const struct link_filter *filter, struct instant now, unsigned links,
                         struct link_view *view);

/* A clock may have jumped during a silence that ends `now`, and one direction alone cannot tell
 * that from a queue. So the filter predicts nothing until new datagrams have crossed both ways. */
void link_filter_resume(struct link_filter *filter, struct instant now);

/* Forgets everything. After a `jump` it waits longer before it predicts again. */
void link_filter_reset(struct link_filter *filter, bool jump);

/* Forgets everything because the path is another, which is no failure. */
void link_filter_renew(struct link_filter *filter);

#endif
