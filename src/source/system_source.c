#include "source/system_source.h"

#include "clock/phc.h"
#include "common/activity.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

/* The kernel adds 500 µs each second, so this is about an hour without an update. */
#define MAX_ERROR_US 2000000
/* 2020. A PHC that nothing has set often counts from 1970. */
#define PHC_EARLIEST_S 1577836800LL

struct anchor {
    const struct config *config;
    struct hardware_clock *clock;
    struct phc *phc;           /* NULL while it is not open */
    int64_t simulated_lead_ns; /* the simulated clock less the base clock */
    struct duty duty;
};

bool anchor_judge_system(int state, const struct timex *kernel, struct error *reason)
{
    if (state < 0)
        return error_set(reason, "its status cannot be read (%s); let the daemon call adjtimex",
                         strerror(errno));
    if (state == TIME_ERROR || kernel->status & STA_UNSYNC)
        return error_set(reason, "the kernel calls it unsynchronized; check the program that keeps "
                                 "it (chronyd needs rtcsync)");
    if (kernel->maxerror > MAX_ERROR_US)
        return error_set(reason,
                         "the kernel's maxerror is over %d s; check the program that keeps it",
                         MAX_ERROR_US / 1000000);
    return state != TIME_OOP || error_set(reason, "a leap second is under way");
}

/* Each `read` gives θ and, as `other`, UTC at one instant. */
static bool read_system(struct anchor *anchor, struct clock_pair *pair, struct error *reason)
{
    struct timex kernel = {0};

    *pair = hardware_clock_pair(anchor->clock);
    if (!anchor->config->simulate.enabled)
        return anchor_judge_system(adjtimex(&kernel), &kernel, reason);
    pair->other = instant_add_ns(hardware_clock_to_base(anchor->clock, pair->hardware),
                                 anchor->simulated_lead_ns);
    return true;
}

static void close_phc(struct anchor *anchor)
{
    phc_close(anchor->phc);
    anchor->phc = NULL;
}

/* A PHC has several names, so the configuration cannot tell. */
static bool is_steered(const struct anchor *anchor)
{
    struct error ignored;
    bool same = false;

    for (size_t i = 0; i < anchor->config->steered_count && !same; i++) {
        const char *name = anchor->config->steered[i];
        struct phc *steered = config_names_phc(name) ? phc_open(name, false, &ignored) : NULL;

        same = steered && phc_index(steered) == phc_index(anchor->phc);
        phc_close(steered);
    }
    return same;
}

/* Leaves ENODEV in errno if the clock may yet come. */
static bool open_phc(struct anchor *anchor, struct error *error)
{
    anchor->phc = phc_open(anchor->config->anchor, false, error);
    if (!anchor->phc || !is_steered(anchor))
        return anchor->phc != NULL;
    close_phc(anchor);
    error_set(error, "anchor \"%s\" is a clock that steer names too; take it out of one of them",
              anchor->config->anchor);
    errno = EINVAL;
    return false;
}

static bool read_phc(struct anchor *anchor, struct clock_pair *pair, struct error *reason)
{
    struct clock_pair raw;

    if (!anchor->phc && !open_phc(anchor, reason))
        return false;
    if (!phc_read(anchor->phc, &raw, NULL, reason)) {
        close_phc(anchor);
        return false;
    }
    pair->hardware = hardware_clock_from_base(
        anchor->clock, hardware_clock_base_from_raw(anchor->clock, raw.hardware));
    pair->other = instant_add_s(raw.other, -anchor->config->phc_offset_s);
    return pair->other.ns >= PHC_EARLIEST_S * NS_PER_S ||
           error_set(reason,
                     "it shows a date before 2020, so nothing has set it; check ptp4l or ts2phc");
}

struct anchor *anchor_create(const struct log *log, struct hardware_clock *clock,
                             const struct config *config, struct error *error)
{
    struct anchor *anchor = malloc(sizeof(*anchor));
    struct clock_pair pair = hardware_clock_pair(clock);

    if (!anchor) {
        error_set(error, "out of memory");
        return NULL;
    }
    *anchor = (struct anchor){
        .config = config,
        .clock = clock,
        .simulated_lead_ns = instant_diff_ns(instant_add_s(pair.other, config->simulate.offset_s),
                                             hardware_clock_to_base(clock, pair.hardware)),
        .duty = duty_make(log, config->anchor, "counts as an anchor clock",
                          "does not count as an anchor clock"),
    };
    if (config_anchor_is_system(config) || open_phc(anchor, error) || errno == ENODEV)
        return anchor;
    free(anchor);
    return NULL;
}

void anchor_destroy(struct anchor *anchor)
{
    if (anchor)
        phc_close(anchor->phc);
    free(anchor);
}

void anchor_tell(struct anchor *anchor, struct node *node, struct instant now)
{
    struct clock_pair pair;
    struct error reason;
    bool counts =
        (config_anchor_is_system(anchor->config) ? read_system : read_phc)(anchor, &pair, &reason);

    if (counts)
        node_anchor(node, now, instant_add_ns(pair.other, instant_diff_ns(now, pair.hardware)));
    duty_record(&anchor->duty, counts ? NULL : &reason);
}

void anchor_describe(const struct anchor *anchor, struct snapshot *snapshot)
{
    snapshot->anchor = duty_describe(&anchor->duty);
}
