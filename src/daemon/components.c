#include "daemon/components.h"

#include "output/output.h"
#include "source/source.h"
#include "steer/steered_clock.h"

#include <string.h>

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define TYPE(name) &(name),
#define HEAD(name) &(name).component,

static const struct source_type *const sources[] = {SOURCE_TYPES(TYPE)};
static const struct output_type *const outputs[] = {OUTPUT_TYPES(TYPE)};
static const struct steered_clock_type *const clocks[] = {STEERED_CLOCK_TYPES(TYPE)};

static const struct component_type *const heads[COMPONENT_KINDS][COMPONENT_ROWS_MAX] = {
    [COMPONENT_SOURCE] = {SOURCE_TYPES(HEAD)},
    [COMPONENT_OUTPUT] = {OUTPUT_TYPES(HEAD)},
    [COMPONENT_STEERED_CLOCK] = {STEERED_CLOCK_TYPES(HEAD)},
};

_Static_assert(COUNT(sources) <= COMPONENT_ROWS_MAX && COUNT(outputs) <= COMPONENT_ROWS_MAX &&
                   COUNT(clocks) <= COMPONENT_ROWS_MAX,
               "every row needs a place");

static bool in_use(const struct component_type *type, const struct config *config)
{
    return type && type->configured(config);
}

unsigned components_privileges(const struct config *config)
{
    unsigned privileges = 0;

    for (int kind = 0; kind < COMPONENT_KINDS; kind++)
        for (size_t i = 0; i < COMPONENT_ROWS_MAX; i++)
            if (in_use(heads[kind][i], config))
                privileges |= heads[kind][i]->privileges;
    return privileges;
}

void components_name_steered(const struct config *config, char *text, size_t size)
{
    size_t length = 0;

    (void)snprintf(text, size, "no clock");
    for (size_t i = COUNT(clocks); i-- > 0;) {
        if (!in_use(&clocks[i]->component, config))
            continue;
        (void)snprintf(text + length, size - length, "%s%s", length ? " and " : "",
                       clocks[i]->title);
        length = strlen(text);
    }
}

bool components_create(struct components *components, enum component_kind kind, struct error *error)
{
    for (size_t i = 0; i < COMPONENT_ROWS_MAX; i++) {
        if (!in_use(heads[kind][i], components->context.config))
            continue;
        components->selves[kind][i] = heads[kind][i]->create(&components->context, error);
        if (!components->selves[kind][i])
            return false;
    }
    return true;
}

void components_destroy(struct components *components, enum component_kind kind)
{
    for (size_t i = COMPONENT_ROWS_MAX; i-- > 0;) {
        if (heads[kind][i] && components->selves[kind][i])
            heads[kind][i]->destroy(components->selves[kind][i]);
        components->selves[kind][i] = NULL;
    }
}

void components_report(struct components *components, enum component_kind kind,
                       struct component_report *report)
{
    for (size_t turn = 0; turn < COMPONENT_ROWS_MAX; turn++) {
        size_t i = kind == COMPONENT_STEERED_CLOCK ? COMPONENT_ROWS_MAX - 1 - turn : turn;

        if (heads[kind][i] && components->selves[kind][i])
            heads[kind][i]->report(components->selves[kind][i], report);
    }
}

void components_read_sources(struct components *components, struct instant now)
{
    void **selves = components->selves[COMPONENT_SOURCE];
    bool anchored = false;

    for (size_t i = 0; i < COUNT(sources); i++) {
        struct clock_pair pair;

        if (!selves[i] || !sources[i]->read(selves[i], &pair) || anchored)
            continue;
        node_anchor(components->context.node, now,
                    instant_add_ns(pair.other, instant_diff_ns(now, pair.hardware)));
        anchored = true;
    }
}

struct instant components_steer(struct components *components, const char *reason)
{
    void **selves = components->selves[COMPONENT_STEERED_CLOCK];
    struct instant first_due = node_deadline(components->context.node);
    bool any = false;

    for (size_t i = 0; i < COUNT(clocks); i++) {
        if (!selves[i])
            continue;

        struct instant due = clocks[i]->update(selves[i], reason);

        if (!any || instant_diff_ns(due, first_due) < 0)
            first_due = due;
        any = true;
    }
    return first_due;
}

bool components_committed(const struct components *components)
{
    void *const *selves = components->selves[COMPONENT_STEERED_CLOCK];

    for (size_t i = 0; i < COUNT(clocks); i++)
        if (selves[i] && !clocks[i]->committed(selves[i]))
            return false;
    return true;
}

void components_start_outputs(struct components *components)
{
    void **selves = components->selves[COMPONENT_OUTPUT];

    for (size_t i = 0; i < COUNT(outputs); i++)
        if (selves[i] && outputs[i]->start)
            outputs[i]->start(selves[i]);
}

void components_tick_outputs(struct components *components)
{
    void **selves = components->selves[COMPONENT_OUTPUT];

    for (size_t i = 0; i < COUNT(outputs); i++)
        if (selves[i] && outputs[i]->tick)
            outputs[i]->tick(selves[i]);
}

void components_update_outputs(struct components *components)
{
    void **selves = components->selves[COMPONENT_OUTPUT];

    for (size_t i = 0; i < COUNT(outputs); i++)
        if (selves[i] && outputs[i]->changed)
            outputs[i]->changed(selves[i]);
}
