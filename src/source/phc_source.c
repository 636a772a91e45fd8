/* A PTP hardware clock as a source, while another program keeps it. */
#include "clock/hardware.h"
#include "clock/phc.h"
#include "clock/phc_offset.h"
#include "common/activity.h"
#include "config/config.h"
#include "source/ptp4l_watch.h"
#include "source/source.h"

#include <stdlib.h>
#include <string.h>

/* 2020. A PHC that nothing has set often counts from 1970. */
#define PHC_EARLIEST_S 1577836800LL
/* A servo changes a clock's frequency this often in a row, and never pauses for longer. */
#define TUNINGS_NEEDED 3
#define TUNING_GAP_S 10.0

struct phc_source {
    const struct config *config;
    struct hardware_clock *clock;
    const struct node *node;
    struct phc *phc;          /* NULL while it is not open */
    struct ptp4l_watch ptp4l; /* zeroed if it is not asked */
    double rate;
    unsigned tunings; /* changes of that in a row, since ptp4l last kept the clock */
    struct instant tuned;
    struct activity activity;
};

static const struct activity_words words = SOURCE_ANCHOR_WORDS;

static void close_phc(struct phc_source *source)
{
    phc_close(source->phc);
    source->phc = NULL;
}

/* A PHC has several names, so the configuration cannot tell. */
static bool is_steered(const struct phc_source *source)
{
    struct error ignored;
    bool same = false;

    for (size_t i = 0; i < source->config->steered_count && !same; i++) {
        const char *name = source->config->steered[i];
        struct phc *steered = config_names_phc(name) ? phc_open(name, false, &ignored) : NULL;

        same = steered && phc_index(steered) == phc_index(source->phc);
        phc_close(steered);
    }
    return same;
}

static bool open_phc(struct phc_source *source, struct error *error)
{
    /* Only a writable clock tells its frequency. */
    source->phc = phc_open(source->config->anchor, true, error);
    if (!source->phc)
        source->phc = phc_open(source->config->anchor, false, error);
    if (!source->phc || !is_steered(source))
        return source->phc != NULL;
    close_phc(source);
    return error_set(error,
                     "anchor \"%s\" is a clock that steer names too; take it out of one of them",
                     source->config->anchor);
}

/* A ptp4l without a master leaves the frequency alone. So if that keeps changing, another program
 * keeps the clock, as ts2phc does for a grandmaster. */
static bool tuned_by_another(struct phc_source *source, struct instant now)
{
    struct error ignored;
    double rate;

    if (instant_diff_s(now, source->tuned) > TUNING_GAP_S)
        source->tunings = 0;
    if (phc_get_rate(source->phc, &rate, &ignored) && rate != source->rate) {
        source->rate = rate;
        source->tuned = now;
        source->tunings += source->tunings < TUNINGS_NEEDED;
    }
    return source->tunings == TUNINGS_NEEDED;
}

static bool read_phc(struct phc_source *source, struct clock_pair *pair, struct error *reason)
{
    struct error unkept;
    /* ptp4l is asked also while the clock is missing, so that its answer is never old. */
    bool kept = !config_asks_ptp4l(source->config) ||
                ptp4l_watch_allows(&source->ptp4l, source->phc ? phc_index(source->phc) : -1,
                                   hardware_clock_now(source->clock), &unkept);
    struct clock_pair raw;

    if (!source->phc && !open_phc(source, reason))
        return false;
    if (!phc_read(source->phc, &raw, NULL, reason)) {
        close_phc(source);
        return false;
    }
    pair->hardware = hardware_clock_from_raw(source->clock, raw.hardware);
    pair->other =
        phc_offset_to_utc(source->config->phc_offset_s, node_leap(source->node), raw.other);
    if (kept) {
        source->tunings = 0;
    } else if (source->config->ptp4l_named || !tuned_by_another(source, pair->hardware)) {
        *reason = unkept;
        return false;
    }
    return pair->other.ns >= PHC_EARLIEST_S * NS_PER_S ||
           error_set(reason,
                     "it shows a date before 2020, so nothing has set it; check ptp4l or ts2phc");
}

static bool configured(const struct config *config)
{
    return config_names_phc(config->anchor);
}

/* A clock that is missing is waited for. */
static void *create(const struct component_context *context, struct error *error)
{
    struct phc_source *source = component_allocate(sizeof(*source), error);

    if (!source)
        return NULL;
    source->config = context->config;
    source->clock = context->clock;
    source->node = context->node;
    source->activity = activity_make(context->log, &words, context->config->anchor);
    if ((open_phc(source, error) || error->code == ERROR_NO_DEVICE) &&
        (!config_asks_ptp4l(source->config) ||
         ptp4l_watch_start(&source->ptp4l, source->config, error)))
        return source;
    close_phc(source);
    free(source);
    return NULL;
}

static void destroy(void *self)
{
    struct phc_source *source = self;

    if (config_asks_ptp4l(source->config))
        ptp4l_watch_stop(&source->ptp4l);
    close_phc(source);
    free(source);
}

static bool read_clock(void *self, struct clock_pair *pair)
{
    struct phc_source *source = self;
    struct error reason;

    return activity_record(&source->activity, read_phc(source, pair, &reason) ? NULL : &reason);
}

static void report(void *self, struct component_report *report)
{
    const struct phc_source *source = self;
    int doubt = ptp4l_watch_doubt(&source->ptp4l);

    component_report_add(report, activity_status(&source->activity));
    if (doubt)
        problems_add(report->problems,
                     (struct complaint){.code = "ptp4l_unknown",
                                        .remedy = "Let the daemon write to ptp4l's socket, or set "
                                                  "ptp4l_socket = \"\".",
                                        .note = true},
                     "ptp4l cannot be asked (%s), so %s counts even without a master",
                     strerror(doubt), source->config->anchor);
}

const struct source_type phc_source = {
    .component = {.configured = configured,
                  .privileges = PRIVILEGE_PHC,
                  .create = create,
                  .destroy = destroy,
                  .report = report},
    .read = read_clock,
};
