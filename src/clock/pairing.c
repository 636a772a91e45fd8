#include "clock/pairing.h"

#include <math.h>

/* The kernel slews by little more than a tenth; a larger change between two readings is a step. */
#define SLEW_MAX 0.12
#define READING_NOISE_NS 1000.0
/* Readings closer together than this say too little about the rate. */
#define RATE_SPAN_MIN_NS 1000000
/* Less may be an interruption between the two halves of a reading. */
#define CERTAIN_STEP_NS 100000.0

/* The time between two successive readings. */
struct span {
    struct clock_pair start;
    struct clock_pair end;
    int64_t hardware_ns;
    int64_t other_ns;
};

void pairing_add(struct pairing *pairing, struct clock_pair reading)
{
    pairing->readings[pairing->count++ % PAIRING_READINGS] = reading;
}

/* Age 0 is the newest span. Returns false beyond the oldest. */
static bool span_at(const struct pairing *pairing, unsigned age, struct span *span)
{
    if (age + 2 > pairing->count || age + 2 > PAIRING_READINGS)
        return false;
    span->start = pairing->readings[(pairing->count - age - 2) % PAIRING_READINGS];
    span->end = pairing->readings[(pairing->count - age - 1) % PAIRING_READINGS];
    span->hardware_ns = instant_diff_ns(span->end.hardware, span->start.hardware);
    span->other_ns = instant_diff_ns(span->end.other, span->start.other);
    return true;
}

static bool span_has_step(const struct span *span)
{
    double elapsed_ns = (double)span->hardware_ns;

    return span->other_ns <= 0 ||
           fabs((double)span->other_ns - elapsed_ns) > SLEW_MAX * elapsed_ns + READING_NOISE_NS;
}

/* dθ/d(other) in the span of that age or, if a step spoils it, in the newest good one before. */
static double slope_from(const struct pairing *pairing, unsigned age)
{
    struct span span;

    for (; span_at(pairing, age, &span); age++)
        if (span.hardware_ns >= RATE_SPAN_MIN_NS && !span_has_step(&span))
            return (double)span.hardware_ns / (double)span.other_ns;
    return 1;
}

/* Follows the line through `anchor` to `stamp`. Returns false if that leaves the span. */
static bool project(const struct span *span, struct clock_pair anchor, double slope,
                    struct instant stamp, struct instant *hardware)
{
    struct instant at = instant_add_s(anchor.hardware, slope * instant_diff_s(stamp, anchor.other));

    if (instant_diff_ns(at, span->start.hardware) < 0 ||
        instant_diff_ns(at, span->end.hardware) > 0)
        return false;
    *hardware = at;
    return true;
}

bool pairing_convert(const struct pairing *pairing, struct instant stamp, struct instant *hardware)
{
    struct span span;

    for (unsigned age = 0; span_at(pairing, age, &span); age++) {
        if (span_has_step(&span)) {
            double slope = slope_from(pairing, age);

            if (project(&span, span.end, slope, stamp, hardware) ||
                project(&span, span.start, slope, stamp, hardware))
                return true;
        } else if (project(&span, span.end, (double)span.hardware_ns / (double)span.other_ns, stamp,
                           hardware)) {
            return true;
        }
    }
    return false;
}

bool pairing_stepped(const struct pairing *pairing, struct instant since)
{
    struct span span;

    for (unsigned age = 0;
         span_at(pairing, age, &span) && instant_diff_ns(span.end.hardware, since) >= 0; age++)
        if (span_has_step(&span) &&
            fabs((double)span.other_ns - (double)span.hardware_ns) > CERTAIN_STEP_NS)
            return true;
    return false;
}
