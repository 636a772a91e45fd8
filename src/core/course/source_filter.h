/* What a source's readings say of outside time less ϑ: hard limits, and a best estimate. */
#ifndef CHRONOSYNC_CORE_COURSE_SOURCE_FILTER_H
#define CHRONOSYNC_CORE_COURSE_SOURCE_FILTER_H

#include "core/outside.h"
#include "core/settings.h"

/* A reading, against ϑ. */
struct source_sample {
    struct instant at;
    int64_t offset_ns;
    double radius_s;
    double delay_s;
};

struct source_prediction {
    int64_t offset_ns;
    double rate;
    double offset_variance;
    double covariance;
    double rate_variance;
};

/* The middle of the span when ϑ reads `software`, and how far it then reaches either way. */
int64_t span_offset_ns(const struct outside_span *span, struct instant software);
double span_radius_s(const struct outside_span *span, const struct rate_limits *limits,
                     struct instant software);

/* Begins with a first reading, and a guess at the rate. */
void source_filter_start(struct source_record *record, const struct source_sample *sample,
                         double rate, double rate_sigma);

/* Returns false if the source has jumped, which starts its offset anew. */
bool source_filter_add(struct source_record *record, const struct source_sample *sample,
                       const struct rate_limits *limits);

struct source_prediction source_filter_predict(const struct source_record *record,
                                               struct instant software);

/* The longest poll that loses next to no accuracy. */
uint8_t source_filter_poll(const struct source_record *record);

#endif
