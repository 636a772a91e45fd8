/* What gpsd says of the time, in either of its two forms. No I/O. */
#ifndef CHRONOSYNC_SOURCE_GPS_SAMPLE_H
#define CHRONOSYNC_SOURCE_GPS_SAMPLE_H

#include "common/error.h"
#include "core/instant.h"

#include <stddef.h>

/* Serial data names the second that has begun before it is sent. */
#define GPS_SERIAL_RADIUS_S 1.0

enum gps_signal {
    GPS_SERIAL,
    GPS_PULSE,
    GPS_BARE_PULSE, /* its time is right only up to whole seconds */
};

struct gps_sample {
    enum gps_signal signal;
    struct instant system_time; /* CLOCK_REALTIME when the signal came */
    struct instant time;        /* what the receiver says that it was then */
    double radius_s;            /* how late such a signal may come */
    int leap;                   /* as in source_reading */
};

/* A SOCK datagram that came to the socket at `path`. gpsd marks neither serial data nor pulses, and
 * gives no precision, so only the socket's name tells. */
bool gps_sample_from_datagram(const void *bytes, size_t length, const char *path,
                              struct gps_sample *sample, struct error *error);

/* A line of gpsd's JSON. Returns false for all but a well-formed TOFF or PPS. */
bool gps_sample_from_json(const char *line, size_t length, struct gps_sample *sample);

#endif
