/* How far each neighbour's clock is from ours as users see them, whether or not an edge is in use.
 * A gap that lasts is a problem, and one that the two error bounds cannot cover ends the claim of
 * one side to be synchronized. */
#include "core/course/course.h"
#include "core/course/slew.h"
#include "core/group/precedence.h"
#include "core/node_private.h"

#include <math.h>

/* A host that joins is apart for a moment. These are in time-outs. */
#define APART_TIMEOUTS 1.25
#define CONTRADICTED_TIMEOUTS 0.25

/* The time that a host shows less its ϑ, when that reads `software`. */
static int64_t shown_offset_ns(const struct course *course, const struct glide *glide,
                               struct instant software)
{
    return ns_sum(course_offset_ns(course, software), glide_left_ns(glide, software));
}

/* The neighbour's ϑ less ours: by the edge, else by our own view, else by its last sample alone. */
static double phase_s(const struct node *node, const struct neighbor *neighbor, double *doubt_s)
{
    const struct sample *sample = &neighbor->theirs.sample;
    const struct last_view *last = &neighbor->last_view;
    struct instant now = node->motion.hardware;
    bool measured = neighbor->ours.flags & ENTRY_MEASURED;
    double age_s = measured ? instant_diff_s(last->theirs, sample->hardware) +
                                  (1 + last->rate) * instant_diff_s(now, last->ours)
                            : instant_diff_s(now, neighbor->contact.heard) + last->delay_s;
    double own_s = instant_diff_s(sample->software, node->motion.law.software) +
                   sample->target_drift * exp(sample->log_second) * age_s;
    double estimate_s = neighbor->edge.kind >= EDGE_NOISY ? neighbor->edge.phase_s : own_s;

    *doubt_s = last->delay_s;
    if (!measured)
        return estimate_s;
    /* After a change of path the filter takes some seconds to give up an estimate that the link's
     * hard limits already rule out. */
    if (fmin(last->above_s, last->below_s) < -node->settings.tolerance_s / 10) {
        *doubt_s = 0;
        return own_s + (last->above_s - last->below_s) / 2;
    }
    *doubt_s = fmin(last->delay_s, (last->above_s + last->below_s) / 2) -
               fmin(2 * neighbor->ours.seen_sigma_s, node->settings.tolerance_s / 2);
    return estimate_s;
}

struct gap gap_to(const struct node *node, const struct neighbor *neighbor)
{
    const struct sample *sample = &neighbor->theirs.sample;
    struct instant ours = node->motion.law.software;
    struct gap gap = {0};

    gap.phase_s = phase_s(node, neighbor, &gap.doubt_s);

    struct instant theirs = instant_add_s(ours, gap.phase_s);
    gap.time_s = gap.phase_s + 1e-9 * (double)ns_difference(
                                          shown_offset_ns(&sample->course, &sample->glide, theirs),
                                          shown_offset_ns(&node->helm.course, &node->glide, ours));
    gap.clock_s = gap.time_s + sample->clock.lead_s - node->clock.lead_s;
    gap.remaining_s = fmax(glide_remaining_s(&sample->glide, theirs) + sample->clock.remaining_s,
                           glide_remaining_s(&node->glide, ours) + node->clock.remaining_s);
    return gap;
}

/* Within one ensemble the bounds overlap by construction, so there a gap is the link's error. */
static struct precedence contradiction(const struct node *node, const struct neighbor *neighbor,
                                       const struct gap *gap)
{
    const struct sample *sample = &neighbor->theirs.sample;
    double radius_s;
    double growth;

    if (!node->membership.running || neighbor->edge.used ||
        sample->census.ensemble == node->keeper.census.ensemble)
        return (struct precedence){0};
    if (!bound_radius(&node->bound, motion_moment(&node->motion), &radius_s, &growth))
        radius_s = 0;
    /* Hosts beyond the neighbour may have narrower bounds than it has, so only ours is allowed for.
     */
    if (fabs(gap->time_s) <= fmin(radius_s, node->settings.tolerance_s + gap->doubt_s))
        return (struct precedence){0};

    struct precedence verdict = precedence_between(&node->sent, sample, gap->phase_s);
    bool claims = (sample->standing & STANDING_SYNCHRONIZED) ||
                  (verdict.settled && (sample->flags & MESSAGE_BOUNDED));
    return claims ? verdict : (struct precedence){0};
}

static uint8_t spread_contradiction(const struct node *node, struct instant now)
{
    const struct census *census = &node->keeper.census;
    bool below = gap_contradiction(node);
    bool above = false;

    ROSTER_EACH (&node->roster, neighbor) {
        const struct sample *sample = &neighbor->theirs.sample;

        below |= (sample->standing & STANDING_CONTRADICTED_BELOW) &&
                 census_is_child(&node->keeper, &node->roster, neighbor, now);
        above |= (sample->standing & STANDING_CONTRADICTED) && sample->id == census->parent &&
                 sample->census.ensemble == census->ensemble;
    }
    return (uint8_t)((below ? STANDING_CONTRADICTED_BELOW : 0) |
                     (below || above ? STANDING_CONTRADICTED : 0));
}

static void note(struct spell *spell, bool holds, struct instant now, double patience_s)
{
    if (holds && !spell->open)
        spell->since = now;
    if (holds)
        spell->last = now;
    spell->open = holds || (spell->open && instant_diff_s(now, spell->last) < patience_s / 2);
    spell->lasts = holds && instant_diff_s(now, spell->since) >= patience_s;
}

void gap_review(struct node *node)
{
    struct instant now = node->motion.hardware;
    double timeout_s = pace_timeout_s(&node->pace, 0);

    ROSTER_EACH (&node->roster, neighbor) {
        /* One that does not answer may be a recording. */
        bool there = !contact_silent(&neighbor->contact, now) &&
                     neighbor->unanswered <= ROSTER_PATIENCE && neighbor->answered;
        struct gap gap = there ? gap_to(node, neighbor) : (struct gap){0};

        note(&neighbor->apart, fabs(gap.clock_s) > node->settings.tolerance_s + gap.doubt_s, now,
             APART_TIMEOUTS * timeout_s);

        /* A count that is still going on may yet turn out for us. */
        struct precedence verdict =
            there ? contradiction(node, neighbor, &gap) : (struct precedence){0};
        bool at_once = verdict.settled || node->membership.state != NODE_SYNCHRONIZED;
        note(&neighbor->contradiction, verdict.winner < 0, now,
             at_once ? 0 : CONTRADICTED_TIMEOUTS * timeout_s);
    }
    node->contradicted = spread_contradiction(node, now);
    /* It ends when a neighbour moves, and it takes us a moment to see where that has gone. */
    if (node->contradicted)
        node->doubted_until = instant_add_s(now, timeout_s);
    note(&node->clock_off, fabsf(node->clock.lead_s) > node->settings.tolerance_s, now,
         CONTRADICTED_TIMEOUTS * timeout_s);
}

const struct neighbor *gap_contradiction(const struct node *node)
{
    ROSTER_EACH (&node->roster, neighbor)
        if (neighbor->contradiction.lasts)
            return neighbor;
    return NULL;
}

void gap_forget_contradiction(struct node *node)
{
    ROSTER_EACH (&node->roster, neighbor)
        neighbor->contradiction = (struct spell){0};
    node->contradicted = 0;
    node->doubted_until = node->motion.hardware;
}

bool gap_doubts_time(const struct node *node)
{
    return instant_diff_ns(node->doubted_until, node->motion.hardware) > 0;
}

void node_steered(struct node *node, double lead_s)
{
    const struct node_settings *settings = &node->settings;
    /* The servo's ordinary error is not worth its place in a message. */
    bool slight = !(fabs(lead_s) > settings->tolerance_s / 10);
    bool slewing = !slight && node->membership.running;

    node->clock = (struct clock_lead){
        slight ? 0 : (float)lead_s,
        slewing ? (float)fmin(fabs(lead_s) / (settings->max_slew_ppm * 1e-6), 1e10) : 0};
}
