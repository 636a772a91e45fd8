/* Keeps the page that libchronosync reads up to date. It is a file beside the control socket. */
#include "clock/hardware.h"
#include "config/config.h"
#include "lib/host.h"
#include "output/output.h"
#include "output/page_forecast.h"
#include "output/page_writer.h"

#include <stdlib.h>

#define FILE_NAME "time"
#define RATE_SPAN_S 1000.0

struct time_page {
    struct hardware_clock *clock;
    const struct node *node;
    struct node_settings settings;
    char path[CONFIG_RUN_PATH_SIZE];
    struct page_writer *writer; /* NULL until the file is made */
    struct error fault;         /* why it could not be */
    int64_t slept_ns;
    const struct log *log;
    struct log_limit repairs;
};

/* In this order, a suspend at any point is either known to the node or plain to the readers. */
static struct forecast look_ahead(struct time_page *page)
{
    struct instant system = instant_read(CLOCK_REALTIME);
    int64_t slept_ns = host_slept_ns();

    if (slept_ns - page->slept_ns >= HOST_SLEEP_MIN_NS)
        hardware_clock_pair(page->clock);
    if (slept_ns > page->slept_ns)
        page->slept_ns = slept_ns;

    struct instant raw = instant_read(CLOCK_MONOTONIC_RAW);
    struct instant now = hardware_clock_from_raw(page->clock, raw);
    struct instant later = hardware_clock_from_raw(page->clock, instant_add_s(raw, RATE_SPAN_S));
    struct forecast forecast = page_forecast_make(page->node, &page->settings, now,
                                                  instant_diff_s(later, now) / RATE_SPAN_S);

    forecast.raw_ns = raw.ns;
    forecast.system_ns = system.ns;
    forecast.slept_ns = page->slept_ns;
    return forecast;
}

static bool configured(const struct config *config)
{
    return config->control_socket[0];
}

static void *create(const struct component_context *context, struct error *error)
{
    struct time_page *page = component_allocate(sizeof(*page), error);

    if (!page)
        return NULL;
    *page = (struct time_page){.clock = context->clock,
                               .node = context->node,
                               .settings = context->config->node,
                               .slept_ns = host_slept_ns(),
                               .log = context->log,
                               .repairs.burst = 2};
    config_run_path(context->config, FILE_NAME, page->path);
    return page;
}

/* The clock is worth keeping even if the file cannot be made. */
static void start(void *self)
{
    struct time_page *page = self;
    struct forecast first = look_ahead(page);

    page->writer = page_writer_create(page->path, &first, &page->fault);
    if (!page->writer)
        log_write(page->log, LOG_WARNING, "libchronosync gets no time from this daemon: %s",
                  page->fault.text);
}

static void destroy(void *self)
{
    struct time_page *page = self;

    page_writer_destroy(page->writer);
    free(page);
}

static void update(void *self)
{
    struct time_page *page = self;

    if (!page->writer)
        return;

    struct forecast forecast = look_ahead(page);

    if (page_writer_mend(page->writer, &forecast))
        log_limited(page->log, &page->repairs, LOG_WARNING,
                    "another program cut short or overwrote the file " FILE_NAME
                    " beside the control socket; writing it anew");
    page_writer_store(page->writer, &forecast);
}

static void report(void *self, struct component_report *report)
{
    const struct time_page *page = self;

    component_report_add(report,
                         (struct component_status){.type = "time_page",
                                                   .name = page->path,
                                                   .fault = page->writer ? NULL : &page->fault,
                                                   .optional = true});
}

const struct output_type time_page = {
    .component = {.configured = configured, .create = create, .destroy = destroy, .report = report},
    .start = start,
    .changed = update,
};
