#include "output/time_page.h"

#include "lib/host.h"
#include "output/page_forecast.h"
#include "output/page_writer.h"

#include <stdlib.h>

#define FILE_NAME "time"
#define RATE_SPAN_S 1000.0

struct publisher {
    struct hardware_clock *clock;
    const struct node *node;
    struct node_settings settings;
    struct page_writer *writer;
    int64_t slept_ns;
    const struct log *log;
    struct log_limit mendings;
};

static struct instant hardware_at(const struct hardware_clock *clock, struct instant raw)
{
    return hardware_clock_from_base(clock, hardware_clock_base_from_raw(clock, raw));
}

/* In this order, a suspend at any point is either known to the node or plain to the readers. */
static struct forecast look_ahead(struct publisher *publisher)
{
    struct instant system = instant_read(CLOCK_REALTIME);
    int64_t slept_ns = host_slept_ns();

    if (slept_ns - publisher->slept_ns >= HOST_SLEEP_MIN_NS)
        hardware_clock_pair(publisher->clock);
    if (slept_ns > publisher->slept_ns)
        publisher->slept_ns = slept_ns;

    struct instant raw = instant_read(CLOCK_MONOTONIC_RAW);
    struct instant now = hardware_at(publisher->clock, raw);
    struct instant later = hardware_at(publisher->clock, instant_add_s(raw, RATE_SPAN_S));
    struct forecast forecast = forecast_make(publisher->node, &publisher->settings, now,
                                             instant_diff_s(later, now) / RATE_SPAN_S);

    forecast.raw_ns = raw.ns;
    forecast.system_ns = system.ns;
    forecast.slept_ns = publisher->slept_ns;
    return forecast;
}

struct publisher *publisher_create(const struct log *log, struct hardware_clock *clock,
                                   const struct node *node, const struct config *config)
{
    char path[CONFIG_RUN_PATH_SIZE];
    struct error error = {.text = "out of memory"};

    if (!config_run_path(config, FILE_NAME, path))
        return NULL;

    struct publisher *publisher = malloc(sizeof(*publisher));

    if (publisher) {
        *publisher = (struct publisher){.clock = clock,
                                        .node = node,
                                        .settings = config->node,
                                        .slept_ns = host_slept_ns(),
                                        .log = log,
                                        .mendings.burst = 2};

        struct forecast first = look_ahead(publisher);

        publisher->writer = page_writer_create(path, &first, &error);
        if (publisher->writer)
            return publisher;
    }
    log_write(log, LOG_WARNING, "libchronosync gets no time from this daemon: %s", error.text);
    free(publisher);
    return NULL;
}

void publisher_destroy(struct publisher *publisher)
{
    if (publisher)
        page_writer_destroy(publisher->writer);
    free(publisher);
}

void publisher_update(struct publisher *publisher)
{
    if (!publisher)
        return;

    struct forecast forecast = look_ahead(publisher);

    if (page_writer_mend(publisher->writer, &forecast))
        log_limited(publisher->log, &publisher->mendings, LOG_WARNING,
                    "another program cut short or overwrote the file " FILE_NAME
                    " beside the control socket; writing it anew");
    page_writer_store(publisher->writer, &forecast);
}
