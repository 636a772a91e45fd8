/* Makes a reading of a receiver's last few samples. No I/O. */
#ifndef CHRONOSYNC_SOURCE_GPS_FILTER_H
#define CHRONOSYNC_SOURCE_GPS_FILTER_H

#include "core/outside.h"
#include "source/gps_sample.h"

#define GPS_BATCH_MAX 16

struct gps_point {
    struct instant hardware;
    struct instant time;
};

/* The samples of one signal since the last reading. */
struct gps_batch {
    size_t count;
    struct gps_point points[GPS_BATCH_MAX];
    double radius_s;
    bool any;              /* there has ever been one */
    struct instant first;  /* θ of that one */
    struct gps_point last; /* it outlasts the batch */
};

/* Starts zeroed. */
struct gps_filter {
    struct gps_batch serial;
    struct gps_batch pulse;
    double serial_late_s; /* as measured against the pulse */
    int leap;
};

/* `hardware` is θ at the sample's system time. */
bool gps_filter_add(struct gps_filter *filter, const struct gps_sample *sample,
                    struct instant hardware, struct error *error);

/* Uses up the samples, and fills in all but the key. Serial data counts only without a pulse. */
bool gps_filter_take(struct gps_filter *filter, struct instant now, struct source_reading *reading);

#endif
