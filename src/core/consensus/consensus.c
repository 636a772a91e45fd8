#include "core/consensus/consensus.h"

#include <math.h>

static void flow(struct running_clock *clock, struct instant until)
{
    double elapsed_s = instant_diff_s(until, clock->hardware);

    if (elapsed_s <= 0)
        return;

    double second = timebase_advance(&clock->timebase, elapsed_s);
    law_advance(&clock->law, second * elapsed_s, 1 / second);
    clock->hardware = until;
}

static void advance(struct running_clock *clock, struct instant now)
{
    struct instant start = clock->hardware;
    bool overdue = instant_diff_ns(now, clock->hold_until) > 0;

    flow(clock, overdue ? clock->hold_until : now);
    clock->corrected_s += instant_diff_s(clock->hardware, start);
    if (!overdue)
        return;
    clock->law.disagreement_s = 0;
    clock->timebase.flow = 0;
    flow(clock, now);
}

void consensus_init(struct consensus *consensus, const struct node_settings *settings,
                    struct instant hardware, struct instant software, double log_second)
{
    struct running_clock *clock = &consensus->clock;

    *consensus = (struct consensus){.clock = {.hardware = hardware, .hold_until = hardware}};
    timebase_set(&clock->timebase, log_second);
    law_init(&clock->law, &settings->gains, settings->target_drift, software,
             exp(-clock->timebase.log_second));
}

void consensus_advance(struct consensus *consensus, struct instant now)
{
    advance(&consensus->clock, now);
}

struct moment consensus_foresee(const struct consensus *consensus, struct instant now)
{
    struct consensus later;

    later.clock = consensus->clock;
    advance(&later.clock, now);
    return consensus_moment(&later);
}

void consensus_set_time(struct consensus *consensus, struct instant software)
{
    consensus->clock.law.software = software;
}

void consensus_shift_second(struct consensus *consensus, double change)
{
    timebase_set(&consensus->clock.timebase, consensus->clock.timebase.log_second + change);
}

void consensus_take_second(struct consensus *consensus, double log_second)
{
    struct running_clock *clock = &consensus->clock;

    timebase_set(&clock->timebase, log_second);
    clock->law.drift_estimate = exp(-clock->timebase.log_second);
    clock->law.clock_error_s = 0;
}

void consensus_hold_until(struct consensus *consensus, struct instant hardware)
{
    consensus->clock.hold_until = hardware;
}

void consensus_open_ledger(struct consensus *consensus, unsigned slot)
{
    consensus->ledgers[slot] = (struct ledger){0};
}

uint32_t consensus_read_ledger(struct consensus *consensus, unsigned slot, bool new_term)
{
    struct ledger *ledger = &consensus->ledgers[slot];

    ledger_advance(ledger, consensus->clock.corrected_s);
    if (new_term)
        ledger->total = 0;
    return ledger_reading(ledger);
}

void consensus_follow(struct consensus *consensus, const struct sample *own,
                      const struct neighbor *neighbor)
{
    ledger_follow(&consensus->ledgers[neighbor->slot], consensus->clock.corrected_s,
                  &neighbor->edge,
                  fminf(own->consensus_gain, neighbor->theirs.sample.consensus_gain));
}

/* Sums the edges into the inputs of the law and of the time base. A running host shares its total
 * weight out by conductance: the clocks then settle on the least-squares fit of all links, and
 * since conductances are symmetric, links that contradict each other cannot push the rate. */
void consensus_apply(struct consensus *consensus, const struct node_settings *settings,
                     const struct neighbor *neighbors, bool running)
{
    double flow = 0;
    double weight = 0;
    double share = 0;
    double pull_s = 0;

    EACH_NEIGHBOR (neighbors, neighbor) {
        const struct edge *edge = &neighbor->edge;

        if (!edge->used || edge->seniority > 0)
            continue;

        double conductance = edge->weight * (running ? edge->conductance : 1);
        flow += consensus->ledgers[neighbor->slot].flow;
        weight += edge->weight;
        share += conductance;
        pull_s += conductance * edge->phase_s;
    }

    double disagreement_s = share > 0 ? weight * pull_s / share : 0;
    if (running) {
        double limit_s =
            settings->max_slew_ppm * 1e-6 * settings->target_drift / settings->gains.consensus;

        disagreement_s = fmax(fmin(disagreement_s, limit_s), -limit_s);
    }
    consensus->clock.law.disagreement_s = disagreement_s;
    consensus->clock.timebase.flow = flow;
}
