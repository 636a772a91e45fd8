#include "source/system_source.h"

#include "clock/hardware.h"
#include "common/activity.h"
#include "config/config.h"
#include "source/source.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

/* The kernel adds 500 µs each second, so this is about an hour without an update. */
#define MAX_ERROR_US 2000000

struct system_source {
    const struct config *config;
    struct hardware_clock *clock;
    struct node *node;
    int64_t simulated_lead_ns; /* the simulated clock less the base clock */
    struct activity activity;
};

static const struct activity_words words = SOURCE_ANCHOR_WORDS;

bool system_source_judge(int state, const struct timex *kernel, struct error *reason)
{
    if (state < 0)
        return error_set_errno(reason, errno,
                               "its status cannot be read (%s); let the daemon call adjtimex",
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

static void *create(const struct component_context *context, struct error *error)
{
    const struct config *config = context->config;
    struct system_source *source = component_allocate(sizeof(*source), error);
    struct clock_pair pair = hardware_clock_pair(context->clock);

    if (!source)
        return NULL;
    *source = (struct system_source){
        .config = config,
        .clock = context->clock,
        .node = context->node,
        .simulated_lead_ns = instant_diff_ns(instant_add_s(pair.other, config->simulate.offset_s),
                                             hardware_clock_to_base(context->clock, pair.hardware)),
        .activity = activity_make(context->log, &words, config->anchor),
    };
    return source;
}

static bool read_clock(void *self, struct clock_pair *pair)
{
    struct system_source *source = self;
    struct timex kernel = {0};
    struct error reason;
    bool counts = true;

    *pair = hardware_clock_pair(source->clock);
    if (source->config->simulate.enabled)
        pair->other = instant_add_ns(hardware_clock_to_base(source->clock, pair->hardware),
                                     source->simulated_lead_ns);
    else
        counts = system_source_judge(adjtimex(&kernel), &kernel, &reason);
    if (counts && kernel.status & (STA_INS | STA_DEL))
        node_anchor_leaps(source->node, pair->hardware, pair->other,
                          kernel.status & STA_INS ? 1 : -1);
    return activity_record(&source->activity, counts ? NULL : &reason);
}

static void report(void *self, struct component_report *report)
{
    const struct system_source *source = self;

    component_report_add(report, activity_status(&source->activity));
}

const struct source_type system_source = {
    .component = {.configured = config_anchor_is_system,
                  .create = create,
                  .destroy = free,
                  .report = report},
    .read = read_clock,
};
