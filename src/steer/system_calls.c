#include "steer/system_calls.h"

#include <errno.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

/* The kernel overwrites `request` with the state that results. */
static bool exchange(struct timex *request, const char *verb, struct error *error)
{
    /* Any other result, TIME_ERROR too, is the clock's state. */
    if (adjtimex(request) != -1)
        return true;
    if (errno == EPERM)
        return error_set_code(
            error, ERROR_PERMISSION,
            "cannot %s the system clock without CAP_SYS_TIME; grant that capability, "
            "or set steer = \"none\" to leave the clock alone",
            verb);
    return error_set_errno(error, errno, "cannot %s the system clock: %s", verb, strerror(errno));
}

static bool adjust(struct timex request, const char *verb, struct error *error)
{
    return exchange(&request, verb, error);
}

bool system_clock_inspect(struct timex *kernel, struct error *error)
{
    *kernel = (struct timex){.modes = ADJ_OFFSET_SS_READ};
    return exchange(kernel, "inspect", error);
}

bool system_clock_claim(struct error *error)
{
    const struct timex cancel_adjtime = {.modes = ADJ_OFFSET_SINGLESHOT};
    /* The kernel takes a new offset for its PLL only while that is on. */
    const struct timex cancel_pll = {.modes = ADJ_STATUS | ADJ_OFFSET,
                                     .status = STA_PLL | STA_FREQHOLD | STA_UNSYNC};
    const struct clock_quality unknown = {.max_error_s = INFINITY, .estimated_error_s = INFINITY};

    return adjust(cancel_adjtime, "steer", error) && adjust(cancel_pll, "steer", error) &&
           system_clock_report(&unknown, error);
}

bool system_clock_set_rate(double rate, struct timex *kernel, struct error *error)
{
    *kernel = timex_for_rate(rate, sysconf(_SC_CLK_TCK));
    return exchange(kernel, "set the rate of", error);
}

bool system_clock_step(int64_t step_ns, int tai_offset_s, struct error *error)
{
    struct timex request = timex_for_step(step_ns);

    request.modes |= ADJ_TAI;
    request.constant = tai_offset_s;
    return adjust(request, "step", error);
}

bool system_clock_report(const struct clock_quality *quality, struct error *error)
{
    return adjust(timex_for_quality(quality), "set the status of", error);
}
