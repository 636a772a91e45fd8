#include "clock/timex.h"

#include "core/instant.h"

#include <math.h>

#define FREQ_MAX_PPM 500.0
#define FREQ_PER_PPM 65536.0
/* The kernel's word for an unknown error. */
#define ERROR_MAX_US 16e6

static double clamp(double value, double limit)
{
    return fmin(fmax(value, -limit), limit);
}

struct timex timex_for_rate(double rate, long user_hz)
{
    double ppm = (rate - 1) * 1e6;
    long nominal_tick_us = (1000000 + user_hz / 2) / user_hz;
    long extra_max_us = nominal_tick_us / 10;
    /* Each microsecond more per tick is `user_hz` ppm. The tick stays nominal when it can, because
     * a later daemon may know only of the frequency. */
    double extra_us = fabs(ppm) <= FREQ_MAX_PPM ? 0 : round(ppm / (double)user_hz);

    extra_us = clamp(extra_us, (double)extra_max_us);
    return (struct timex){
        .modes = ADJ_FREQUENCY | ADJ_TICK,
        .tick = nominal_tick_us + lround(extra_us),
        .freq = lround(clamp(ppm - extra_us * (double)user_hz, FREQ_MAX_PPM) * FREQ_PER_PPM),
    };
}

struct timex timex_for_step(int64_t step_ns)
{
    struct timex request = {.modes = ADJ_SETOFFSET | ADJ_NANO};

    /* With ADJ_NANO, tv_usec holds nanoseconds. It must not be negative. */
    request.time.tv_sec = step_ns / NS_PER_S;
    request.time.tv_usec = step_ns % NS_PER_S;
    if (request.time.tv_usec < 0) {
        request.time.tv_sec--;
        request.time.tv_usec += NS_PER_S;
    }
    return request;
}

static long error_us(double error_s)
{
    return lround(fmin(ceil(error_s * 1e6), ERROR_MAX_US));
}

struct timex timex_for_quality(const struct clock_quality *quality)
{
    return (struct timex){
        .modes =
            ADJ_STATUS | ADJ_MAXERROR | ADJ_ESTERROR | (quality->tai_offset_s > 0 ? ADJ_TAI : 0),
        .status = (quality->synchronized ? 0 : STA_UNSYNC) | (quality->leap > 0 ? STA_INS : 0) |
                  (quality->leap < 0 ? STA_DEL : 0),
        .constant = quality->tai_offset_s,
        .maxerror = error_us(quality->max_error_s),
        .esterror = error_us(quality->estimated_error_s),
    };
}
