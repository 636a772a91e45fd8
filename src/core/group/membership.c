/* Joining, founding, moving to another group, and the state that results. */
#include "core/course/slew.h"
#include "core/group/given_up.h"
#include "core/group/precedence.h"
#include "core/node_private.h"

#include <math.h>

#define LISTEN_SAMPLES 6
#define ALONE_SAMPLES 20
/* How long a neighbour that is still being measured holds up our first decisions. */
#define WAIT_SAMPLES 60
#define WAIT_ESTABLISHED_SAMPLES 400
#define WAIT_SAMPLES_IN_ALL 600
#define FOUNDING_WAIT_SAMPLES 120
#define BURST_SAMPLES_MAX 300
#define BURST_AFTER_SAMPLES 24
#define OUTRANKED_SAMPLES 6
#define PROBATION_SAMPLES_MIN 24
#define PROBATION_SAMPLES 800
#define PROBATION_S 120.0
#define SETTLED_RATE 2e-6
/* A host is not synchronized until its rate would keep it within tolerance for this long. */
#define RATE_HOLDS_S 250.0
#define PROMOTION_RATE 1e-8
/* A clock that is in use takes over another rate once that is well measured, or has had its time
 * to be. */
#define MOVE_RATE_SIGMA 2e-6
#define BOUND_MEMORY_TIMEOUTS 4
#define PAUSED_TIMEOUTS 4
#define PAUSE_MEMORY_S 3600.0

/* What the edges say at this moment. */
struct survey {
    unsigned used;
    bool waiting;             /* for a neighbour that may yet join us, or we it */
    bool waiting_established; /* for one that has an ensemble */
    bool rates_settled;
    double senior_rate; /* the mean over the edges on which we follow */
    double senior_rate_sigma;
    double child_radius_s;
    double rate_sigma; /* of the best edge */
    struct reach reach_below;
    const struct neighbor *parent;
};

static bool awaited(const struct neighbor *neighbor, struct instant now, unsigned samples)
{
    return !neighbor->edge.used && neighbor->edge.kind != EDGE_OTHER_DRIFT &&
           neighbor->age < samples && neighbor->unanswered <= 2 * ROSTER_PATIENCE &&
           !contact_silent(&neighbor->contact, now);
}

double membership_rate_sigma_max(const struct node *node)
{
    return node->settings.tolerance_s / RATE_HOLDS_S;
}

static struct survey take_survey(const struct node *node, struct instant now)
{
    struct survey survey = {.rates_settled = true, .rate_sigma = INFINITY};
    unsigned seniors = 0;
    bool rate_known = false;
    uint64_t parent = node->keeper.census.parent;

    ROSTER_EACH (&node->roster, neighbor) {
        const struct edge *edge = &neighbor->edge;
        const struct sample *sample = &neighbor->theirs.sample;

        survey.waiting |= awaited(neighbor, now, WAIT_SAMPLES);
        survey.waiting_established |= sample_established(sample) && edge->kind < EDGE_LISTENING &&
                                      awaited(neighbor, now, WAIT_ESTABLISHED_SAMPLES);
        if (!edge->used)
            continue;
        survey.used++;
        survey.rate_sigma = fmin(survey.rate_sigma, edge->rate_sigma);
        if (edge->seniority == 0 && fabs(edge->rate) > SETTLED_RATE + 2 * edge->rate_sigma)
            survey.rates_settled = false;
        rate_known |= (edge->seniority <= 0 || parent == 0 || parent == sample->id) &&
                      edge->rate_sigma < membership_rate_sigma_max(node);
        if (edge->seniority < 0) {
            seniors++;
            survey.senior_rate += (edge->rate - survey.senior_rate) / seniors;
            survey.senior_rate_sigma += (edge->rate_sigma - survey.senior_rate_sigma) / seniors;
        }
        if (sample->id == parent)
            survey.parent = neighbor;
        if (census_is_child(&node->keeper, &node->roster, neighbor, now)) {
            double radius_s = sample->flags & MESSAGE_BOUNDED
                                  ? fmaxf(sample->reference.high_s, -sample->reference.low_s)
                                  : fabs(edge->phase_s) + 3 * edge->sigma_s;

            survey.reach_below = reach_widest(survey.reach_below, sample->reach_below);
            survey.child_radius_s = fmax(survey.child_radius_s, radius_s);
        }
    }
    /* A stream of recorded hosts must not keep us waiting for ever. */
    if (node->membership.samples > WAIT_SAMPLES_IN_ALL)
        survey.waiting = survey.waiting_established = false;
    survey.rates_settled &=
        rate_known && fabs(survey.senior_rate) < SETTLED_RATE / 2 + survey.senior_rate_sigma;
    return survey;
}

double membership_timeout_s(const struct node *node)
{
    double longest_s = pace_timeout_s(&node->pace, 0);

    ROSTER_EACH (&node->roster, neighbor)
        if (neighbor->edge.used)
            longest_s = fmax(longest_s, neighbor->contact.timeout_s);
    return longest_s;
}

static void set_role(struct node *node, enum role role)
{
    node->membership.role = role;
    node->membership.probation = 0;
}

static void found(struct node *node, bool keep_lineage)
{
    uint64_t ensemble = random_next(&node->random) | 1;

    if (keep_lineage)
        ensemble = (ensemble & ~CENSUS_LINEAGE) | (node->keeper.census.ensemble & CENSUS_LINEAGE);
    census_found(&node->keeper, ensemble, node->motion.law.software);
}

static void take_second(struct node *node, const struct neighbor *neighbor)
{
    struct motion *motion = &node->motion;

    timebase_set(&motion->timebase, node->sent.log_second + neighbor->edge.rate);
    motion->law.drift_estimate = exp(-motion->timebase.log_second);
    motion->law.clock_error_s = 0;
}

/* They were all about the old time. */
static void forget_edges(struct node *node)
{
    ROSTER_EACH (&node->roster, neighbor) {
        neighbor->edge = (struct edge){.kind = EDGE_UNMEASURED};
        neighbor->overtook = false;
    }
    node->pause = (struct pause){0};
    node->membership.paused = false;
    gap_forget_contradiction(node);
}

static bool same_lineage(const struct node *node, const struct sample *sample)
{
    return !((node->keeper.census.ensemble ^ sample->census.ensemble) & CENSUS_LINEAGE);
}

/* Whether our second is as good a measure of the neighbour's as the link gives so far. It is among
 * the parts of one ensemble, and after a pause. */
static bool keeps_second(const struct node *node, const struct neighbor *neighbor)
{
    return node->membership.running &&
           (same_lineage(node, &neighbor->theirs.sample) || node->pause.lost_s > 0) &&
           neighbor->edge.rate_sigma >= MOVE_RATE_SIGMA &&
           fabs(neighbor->edge.rate) < 4 * neighbor->edge.rate_sigma;
}

static void move_to(struct node *node, const struct neighbor *neighbor, const char *reason,
                    struct instant now)
{
    const struct sample *sample = &neighbor->theirs.sample;
    struct law *law = &node->motion.law;
    struct instant shown = helm_time(node, law->software);
    struct instant software = law->software;
    bool keeps = keeps_second(node, neighbor);
    /* The edge compares held samples; ours has been corrected since. */
    double held_s = law_hold_s(law->target_drift, exp(node->sent.log_second + neighbor->edge.rate) *
                                                      instant_diff_s(now, node->sent.hardware));

    law->software = instant_add_s(node->sent.software, neighbor->edge.phase_s + held_s);
    node->given_up.at = instant_add_ns(node->given_up.at, instant_diff_ns(law->software, software));
    given_up_merge(&node->given_up, &(struct given_up){node->id, shown, law->software},
                   &sample->course, law->software);
    if (!same_lineage(node, sample))
        node->steadiness = (struct steadiness){0};
    helm_restart(node, &sample->course);

    struct node_event event = helm_carry_on(node, shown, false);
    node->bound = (struct bound){0};
    node->membership.outranked = 0;
    if (sample_established(sample) || node->membership.running) {
        if (!keeps)
            take_second(node, neighbor);
        set_role(node, ROLE_FOLLOWER);
        census_join(&node->keeper, sample, now);
    } else if (node->membership.role != ROLE_LISTENER) {
        set_role(node, ROLE_MEMBER);
        found(node, false);
    }
    forget_edges(node);
    event.kind = NODE_EVENT_MOVE;
    event.reason = reason;
    event.neighbor = sample->id;
    event.address = neighbor->contact.address;
    report_event(node, event);
}

void membership_start_afresh(struct node *node, struct instant time)
{
    struct motion *motion = &node->motion;

    timebase_set(&motion->timebase, motion->timebase.log_second + log1p(node->helm.course.rate));
    motion->law.software = time;
    node->given_up = (struct given_up){0};
    helm_restart(node, &(struct course){0});
    if (node->membership.role != ROLE_LISTENER)
        found(node, false);
    /* Our last sample no longer speaks for us. */
    ROSTER_EACH (&node->roster, neighbor)
        neighbor->ours.flags &= (uint8_t)~ENTRY_MEASURED;
    forget_edges(node);
}

/* Whether the neighbour belongs to a group that ours cannot simply be averaged with. */
static bool rival(const struct node *node, const struct neighbor *neighbor)
{
    const struct edge *edge = &neighbor->edge;
    const struct sample *sample = &neighbor->theirs.sample;

    /* A newcomer's second may still be far off. We would outrank it, and so never correct ours. */
    if (node->membership.running && sample->role == ROLE_FOLLOWER &&
        !(sample->flags & MESSAGE_RUNNING))
        return false;
    /* The founders' vote settles these. */
    if (neighbor->ballot.date == VOTE_WON || neighbor->ballot.date == VOTE_TIED ||
        (sample_established(sample)
             ? neighbor->ballot.rate != VOTE_NONE
             : edge->kind == EDGE_RATE_APART && !sample_established(&node->sent)))
        return false;
    if (edge->kind != EDGE_LISTENING)
        return edge->kind > EDGE_LISTENING && edge->kind != EDGE_CLOSE &&
               (!node->membership.running || keeps_second(node, neighbor) ||
                (neighbor->ours.flags & ENTRY_WAITED) ||
                edge->rate_sigma < MOVE_RATE_SIGMA * edge_leeway(node->settings.tolerance_s));
    return node->sent.role == ROLE_LISTENER &&
           (sample_established(sample) || fabs(edge->phase_s) >= node->settings.step_threshold_s);
}

/* Between us and a rival. */
static struct precedence judge(const struct node *node, const struct neighbor *neighbor)
{
    const struct sample *sample = &neighbor->theirs.sample;

    if (node->membership.role == ROLE_LISTENER && node->helm.has_outside)
        return (struct precedence){-1, sample_established(sample),
                                   "an anchor joins an ensemble before it moves it"};
    if (!sample_established(&node->sent) && !sample_established(sample) &&
        neighbor->edge.phase_s < 0 && sample->software.ns >= PLAUSIBLE_SINCE_NS &&
        (neighbor->ballot.date == VOTE_LOST ||
         (neighbor->theirs.entry.flags & ENTRY_DATE_OUTVOTED)))
        return (struct precedence){-1, true, "our date was over a year ahead of most hosts'"};
    return precedence_between(&node->sent, sample, neighbor->edge.phase_s);
}

/* A founder whose second has lost the vote takes one that has won it. */
static void yield_second(struct node *node)
{
    const struct neighbor *winner = NULL;

    ROSTER_EACH (&node->roster, neighbor)
        if (neighbor->edge.kind >= EDGE_LISTENING &&
            (neighbor->ballot.rate == VOTE_LOST ||
             (neighbor->ballot.rate == VOTE_TIED &&
              (neighbor->theirs.entry.flags & ENTRY_RATE_OUTVOTED))) &&
            (!winner || fabs(neighbor->edge.rate) < fabs(winner->edge.rate)))
            winner = neighbor;
    if (!winner)
        return;
    take_second(node, winner);
    node->helm.outside = (struct outside){0};
    forget_edges(node);
}

/* Moves to the best of the groups that have precedence over ours. Returns whether it did. */
static bool yield(struct node *node, const struct survey *survey, struct instant now)
{
    struct membership *membership = &node->membership;
    const struct neighbor *best = NULL;
    const char *reason = NULL;

    ROSTER_EACH (&node->roster, neighbor) {
        if (!rival(node, neighbor))
            continue;

        const struct sample *sample = &neighbor->theirs.sample;
        struct precedence verdict = judge(node, neighbor);
        if (verdict.winner > 0 || !verdict.settled) {
            /* A newcomer that brings the right date still keeps the ensemble's second. */
            if (membership->role == ROLE_LISTENER && sample_established(sample))
                take_second(node, neighbor);
        } else if (!best || precedence_between(&best->theirs.sample, sample,
                                               neighbor->edge.phase_s - best->edge.phase_s)
                                    .winner < 0) {
            best = neighbor;
            reason = verdict.reason;
        }
    }
    membership->outranked = best ? membership->outranked + 1 : 0;
    if (!best)
        return false;

    /* A clock that is in use moves only for a verdict that lasts. A new one waits a little for
     * neighbours that may have a better claim. */
    unsigned patience = membership->running           ? OUTRANKED_SAMPLES
                        : survey->waiting_established ? 2
                                                      : 0;
    if (membership->outranked <= patience)
        return false;
    move_to(node, best, reason, now);
    return true;
}

static bool probation_over(const struct membership *membership, const struct survey *survey,
                           struct instant now)
{
    bool served = membership->probation >= PROBATION_SAMPLES ||
                  (membership->probation >= PROBATION_SAMPLES_MIN &&
                   instant_diff_s(now, membership->probation_start) > PROBATION_S);

    return membership->running && served &&
           fabs(survey->senior_rate) < PROMOTION_RATE + survey->senior_rate_sigma;
}

static void review_role(struct node *node, const struct survey *survey, struct instant now)
{
    struct membership *membership = &node->membership;

    if (membership->role == ROLE_LISTENER) {
        if (membership->samples >= LISTEN_SAMPLES && !survey->waiting_established &&
            membership->outranked == 0) {
            set_role(node, ROLE_MEMBER);
            found(node, false);
        }
    } else if (survey->used == 0) {
        if (membership->running)
            set_role(node, membership->role == ROLE_MEMBER ? ROLE_RETURNING : membership->role);
        else if (node->keeper.census.parent == 0)
            set_role(node, ROLE_MEMBER);
    } else if (!membership->running && survey->parent && survey->parent->edge.seniority > 0 &&
               (survey->parent->theirs.sample.flags & MESSAGE_RUNNING)) {
        /* A newcomer that was alone for a moment must not lead the host that it waits for. */
        set_role(node, ROLE_FOLLOWER);
    } else if (membership->role != ROLE_MEMBER) {
        if (membership->probation++ == 0)
            membership->probation_start = now;
        if (probation_over(membership, survey, now))
            set_role(node, ROLE_MEMBER);
    }
}

/* The root is the first to know that a new ensemble has converged; the word spreads from it. */
static void review_first_synchronization(struct node *node, const struct survey *survey)
{
    struct membership *membership = &node->membership;
    struct census *census = &node->keeper.census;
    double limit_s = node->settings.tolerance_s / 2;

    if (survey->used == 0)
        return;
    membership->founding += membership->founding < FOUNDING_WAIT_SAMPLES;
    if (!survey->rates_settled || survey->waiting_established ||
        (survey->waiting && membership->founding < FOUNDING_WAIT_SAMPLES))
        census->spread_s = CENSUS_UNSETTLED_S;

    if (census->parent == 0)
        membership->running = census->spread_s < limit_s && census->subtree > 1;
    else if (survey->parent && (survey->parent->theirs.sample.flags & MESSAGE_RUNNING))
        membership->running = node->bound.current.valid && survey->rates_settled &&
                              fabs(survey->parent->edge.phase_s) < limit_s;
    /* A newcomer may have brought the date to hosts that were running before it. */
    ROSTER_EACH (&node->roster, neighbor)
        if (census->parent == 0 && neighbor->edge.used &&
            (neighbor->theirs.sample.flags & MESSAGE_RUNNING))
            membership->running = true;
    if (membership->running)
        pace_hurry(&node->pace, BURST_AFTER_SAMPLES);
}

bool membership_slewing(const struct node *node, struct instant software)
{
    return node->glide.slew > 0 && fabs((double)glide_left_ns(&node->glide, software) * 1e-9) >
                                       node->settings.tolerance_s / 2;
}

static enum node_state judge_state(const struct node *node, const struct survey *survey)
{
    const struct membership *membership = &node->membership;

    if (!membership->running) {
        bool alone = membership->role == ROLE_MEMBER && survey->used == 0 &&
                     (membership->state == NODE_ALONE ||
                      (membership->samples >= ALONE_SAMPLES && !survey->waiting));

        return alone ? NODE_ALONE : NODE_JOINING;
    }
    if (membership_slewing(node, node->motion.law.software) || node->membership.paused ||
        (survey->used > 0 && gap_doubts_time(node)))
        return NODE_JOINING;
    /* A change of root does not interrupt the state, but a return waits for a bound that is new. */
    if (survey->used > 0 && node->bound.current.valid &&
        (membership->state == NODE_SYNCHRONIZED ||
         node->bound.ensemble == node->keeper.census.ensemble))
        return NODE_SYNCHRONIZED;
    /* Just after a move, the new edges take a moment. */
    if (!node->bound.current.valid && membership->role == ROLE_FOLLOWER &&
        node->keeper.census.parent != 0)
        return NODE_JOINING;
    return NODE_HOLDOVER;
}

/* If a jump leaves no edge standing, it was probably our own clock, and the bound means nothing. */
static void review_bound(struct node *node, const struct survey *survey)
{
    struct membership *membership = &node->membership;
    struct instant now = node->motion.hardware;

    ROSTER_EACH (&node->roster, neighbor)
        if (neighbor_disturbed(neighbor) && !contact_silent(&neighbor->contact, now))
            membership->suspect_until = instant_add_s(now, membership_timeout_s(node));
    if (node->membership.paused)
        return;
    if (survey->used > 0 && membership->state == NODE_HOLDOVER)
        bound_end_holdover(&node->bound, motion_moment(&node->motion));
    if (survey->used == 0) {
        if (instant_diff_ns(membership->suspect_until, now) > 0)
            node->bound = (struct bound){0};
    } else if (node->keeper.census.parent == 0 && node->membership.running) {
        bound_lead(&node->bound, node->keeper.census.ensemble, motion_moment(&node->motion),
                   survey->child_radius_s, BOUND_MEMORY_TIMEOUTS * membership_timeout_s(node));
    } else if (survey->parent && node->bound.ensemble != node->keeper.census.ensemble) {
        membership_hear(node, survey->parent);
    }
    if (node->bound.current.valid && membership->running)
        bound_remember(&node->bound, motion_moment(&node->motion),
                       node->keeper.census.size < node->attendance.expected,
                       BOUND_MEMORY_TIMEOUTS * membership_timeout_s(node));
    if (survey->used == 0)
        return;

    /* While the tree is being mended, it may leave out hosts that the last count had. */
    struct reach above = survey->parent ? survey->parent->theirs.sample.reach : (struct reach){0};
    bound_reach(&node->bound, motion_moment(&node->motion), survey->reach_below,
                node->keeper.steady && !node->bound.previous.valid
                    ? above
                    : reach_widest(above, node->bound.reach));
}

void membership_hear(struct node *node, const struct neighbor *neighbor)
{
    const struct sample *sample = &neighbor->theirs.sample;
    const struct edge *edge = &neighbor->edge;
    struct link_view view;

    if (sample->id == node->keeper.census.parent && edge->used && !node->membership.paused &&
        sample->census.ensemble == node->keeper.census.ensemble &&
        (sample->flags & MESSAGE_BOUNDED) &&
        neighbor_view(neighbor, node->motion.hardware, 1, &view))
        bound_follow(&node->bound, sample, &view, motion_moment(&node->motion),
                     node->motion.law.software, fabs(edge->rate) + 5 * edge->rate_sigma,
                     BOUND_MEMORY_TIMEOUTS * membership_timeout_s(node));
}

struct instant membership_pause_end(const struct node *node)
{
    return instant_add_s(node->motion.law.software, PAUSED_TIMEOUTS * membership_timeout_s(node));
}

void membership_paused(struct node *node, double lost_s, struct instant until)
{
    if (instant_diff_ns(until, node->motion.law.software) <= 0)
        return;
    if (!node->membership.paused || instant_diff_ns(until, node->pause.until) > 0)
        node->pause.until = until;
    node->pause.lost_s = fmaxf(node->pause.lost_s, (float)lost_s);
    node->membership.paused = true;
    node->bound = (struct bound){0};
}

/* A host stays paused for as long as a neighbour that showed it is still ahead. If that goes before
 * we have caught up, we carry on, but still give way to it should it come back. */
static void review_pause(struct node *node, struct instant now)
{
    if (node->pause.lost_s == 0)
        return;
    ROSTER_EACH (&node->roster, neighbor) {
        neighbor->overtook &= !neighbor->edge.used;
        if (neighbor->overtook && !contact_silent(&neighbor->contact, now))
            node->pause.until = membership_pause_end(node);
    }

    double over_s = instant_diff_s(node->motion.law.software, node->pause.until);
    node->membership.paused = over_s < 0;
    if (over_s > PAUSE_MEMORY_S)
        node->pause = (struct pause){0};
}

void membership_renamed(struct node *node)
{
    node->bound = (struct bound){0};
    if (node->membership.role != ROLE_LISTENER)
        found(node, true);
}

static void review_oscillator(struct node *node, const struct survey *survey, struct instant now)
{
    const struct rate_limits *limits = &node->settings.rate_limits;

    if (node->membership.state == NODE_SYNCHRONIZED && survey->used > 0)
        steadiness_add(&node->steadiness, limits, now, node->motion.timebase.log_second,
                       5 * survey->rate_sigma + fabs(survey->senior_rate) + SETTLED_RATE / 2);
    node->motion.limits = steadiness_limits(&node->steadiness, limits);
}

void membership_review(struct node *node, struct instant now)
{
    struct membership *membership = &node->membership;

    membership->samples += membership->samples < UINT16_MAX;
    if (membership->role != ROLE_LISTENER) {
        uint64_t ensemble = node->keeper.census.ensemble;

        census_update(&node->keeper, &node->roster, now);
        if (node->keeper.census.ensemble != ensemble)
            gap_forget_contradiction(node);
        if (census_expire(&node->keeper, now, membership_timeout_s(node))) {
            found(node, true);
            census_update(&node->keeper, &node->roster, now);
        }
    }

    helm_review(node);
    /* Founders compare ϑ alone, so one that has lost its anchor takes its course into ϑ. */
    if (!membership->running && membership->role == ROLE_MEMBER && !helm_anchored(node) &&
        node->helm.course.version != 0)
        membership_start_afresh(node, helm_time(node, node->motion.law.software));

    review_pause(node, now);
    yield_second(node);

    struct survey survey = take_survey(node, now);
    if (yield(node, &survey, now)) {
        survey = (struct survey){.waiting = true};
    } else {
        membership->slept &= survey.used == 0;
        review_role(node, &survey, now);
        if (!membership->running)
            review_first_synchronization(node, &survey);
        review_oscillator(node, &survey, now);
        review_bound(node, &survey);
    }
    if (glide_remaining_s(&node->glide, node->motion.law.software) == 0)
        node->glide = (struct glide){0};

    enum node_state state = judge_state(node, &survey);
    if (state != membership->state)
        report_event(node, (struct node_event){.kind = NODE_EVENT_STATE,
                                               .state = state,
                                               .slew_s = glide_remaining_s(
                                                   &node->glide, node->motion.law.software)});
    /* A founder that has been left behind comes back as a newcomer. */
    if (state == NODE_ALONE && membership->state != NODE_ALONE)
        found(node, false);
    membership->state = state;
    if (state == NODE_JOINING && !membership->running && membership->samples < BURST_SAMPLES_MAX)
        pace_hurry(&node->pace, 1);
}
