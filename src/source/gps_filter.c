#include "source/gps_filter.h"

#include "common/units.h"
#include "core/message.h"

#include <math.h>
#include <stdlib.h>

/* A signal that has been missing for longer has ended. */
#define GAP_MAX_S 10.0
/* The first pulse comes within a second of the first serial data, if there is one. */
#define PULSE_WAIT_S 1.5
/* How far θ's rate may be from the receiver's. */
#define RATE_MAX 0.01
/* Two samples that are closer are of one second, and say nothing of the rate. */
#define SPACING_MIN_S 0.5

static bool is_running(const struct gps_batch *batch, struct instant now)
{
    return batch->any && instant_diff_s(now, batch->last.hardware) < GAP_MAX_S;
}

/* How much further the receiver is ahead of θ at `a` than at `b`. */
static double gain_s(struct gps_point a, struct gps_point b)
{
    return instant_diff_s(a.time, b.time) - instant_diff_s(a.hardware, b.hardware);
}

static void append(struct gps_batch *batch, struct gps_point point, double radius_s)
{
    if (!is_running(batch, point.hardware))
        batch->count = 0;
    if (!batch->any)
        batch->first = point.hardware;
    batch->radius_s = fmax(batch->count > 0 ? batch->radius_s : 0, radius_s);
    if (batch->count < GPS_BATCH_MAX)
        batch->points[batch->count++] = point;
    batch->any = true;
    batch->last = point;
}

bool gps_filter_add(struct gps_filter *filter, const struct gps_sample *sample,
                    struct instant hardware, struct error *error)
{
    struct gps_point point = {hardware, sample->time};

    if (sample->signal == GPS_BARE_PULSE) {
        if (!is_running(&filter->serial, hardware))
            return error_set(error, "its pulses do not say which second they begin");
        /* The serial data is late, by less than a second. */
        point.time.ns -= (int64_t)floor(gain_s(point, filter->serial.last)) * NS_PER_S;
    }
    if (point.time.ns < PLAUSIBLE_SINCE_NS)
        return error_set(error, "it gives the date %.10s, as when its count of weeks rolls over",
                         units_date(point.time.ns).text);
    append(sample->signal == GPS_SERIAL ? &filter->serial : &filter->pulse, point,
           sample->radius_s);
    filter->leap = sample->leap;
    return true;
}

static int compare(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* The upper of two, or 0 of none. Sorts the values. */
static double median(double *values, size_t count)
{
    qsort(values, count, sizeof(*values), compare);
    return count > 0 ? values[count / 2] : 0;
}

static double median_rate(const struct gps_batch *batch)
{
    double rates[GPS_BATCH_MAX];
    size_t count = 0;

    for (size_t i = 1; i < batch->count; i++) {
        double apart_s = instant_diff_s(batch->points[i].hardware, batch->points[i - 1].hardware);

        if (apart_s > SPACING_MIN_S)
            rates[count++] = gain_s(batch->points[i], batch->points[i - 1]) / apart_s;
    }
    return fmin(fmax(median(rates, count), -RATE_MAX), RATE_MAX);
}

/* The median at the middle sample's θ, once θ's drift is taken out. `spread_s` gets the median
 * distance from it. */
static struct gps_point summarize(const struct gps_batch *batch, double *spread_s)
{
    struct gps_point middle = batch->points[batch->count / 2];
    double rate = median_rate(batch);
    double gains_s[GPS_BATCH_MAX];

    for (size_t i = 0; i < batch->count; i++)
        gains_s[i] = gain_s(batch->points[i], middle) -
                     rate * instant_diff_s(batch->points[i].hardware, middle.hardware);

    double centre_s = median(gains_s, batch->count);

    for (size_t i = 0; i < batch->count; i++)
        gains_s[i] = fabs(gains_s[i] - centre_s);
    *spread_s = median(gains_s, batch->count);
    return (struct gps_point){middle.hardware, instant_add_s(middle.time, centre_s)};
}

/* So that the time does not move by that much when the pulse fails. */
static void measure_lateness(struct gps_filter *filter, struct gps_point pulse)
{
    double ignored_s;
    double late_s = gain_s(pulse, summarize(&filter->serial, &ignored_s));

    if (late_s >= 0 && late_s < GPS_SERIAL_RADIUS_S)
        filter->serial_late_s = late_s;
}

bool gps_filter_take(struct gps_filter *filter, struct instant now, struct source_reading *reading)
{
    bool pulsed = is_running(&filter->pulse, now);
    const struct gps_batch *batch = pulsed ? &filter->pulse : &filter->serial;
    double spread_s;

    if (batch->count == 0 || !is_running(batch, now) ||
        (!pulsed && instant_diff_s(now, batch->first) < PULSE_WAIT_S))
        return false;

    struct gps_point point = summarize(batch, &spread_s);

    if (pulsed && filter->serial.count > 0)
        measure_lateness(filter, point);
    *reading = (struct source_reading){
        .kind = pulsed ? SOURCE_GPS_PULSE : SOURCE_GPS_SERIAL,
        .hardware = point.hardware,
        .time = instant_add_s(point.time, pulsed ? 0 : filter->serial_late_s),
        .radius_s = batch->radius_s + 2 * spread_s,
        .leap = filter->leap,
    };
    filter->pulse.count = filter->serial.count = 0;
    /* Otherwise the receiver has jumped, and the samples are of two times. */
    return spread_s < GPS_SERIAL_RADIUS_S / 2;
}
