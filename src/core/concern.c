#include "core/concern.h"

#include "core/course/course.h"
#include "core/course/slew.h"
#include "core/group/founders.h"
#include "core/group/given_up.h"
#include "core/node_private.h"

#include <math.h>

#define NOTE_MEMORY_S 3600.0
/* NTP's limit. An oscillator beyond it is broken, although its host keeps good time. */
#define OSCILLATOR_BROKEN 5e-4
/* How long a link or an anchor clock may take to be measured. */
#define MEASURING_SAMPLES 32
#define UNUSABLE_TIMEOUTS 5

const char *concern_name(enum concern_kind kind)
{
    static const char *const names[CONCERN_KINDS] = {
        [CONCERN_NO_NEIGHBOR] = "no_neighbor",
        [CONCERN_JOINING] = "joining",
        [CONCERN_NOISY_LINK] = "noisy_link",
        [CONCERN_RATE_UNKNOWN] = "rate_unknown",
        [CONCERN_SLEWING] = "slewing",
        [CONCERN_PAUSED] = "paused",
        [CONCERN_CONTRADICTED] = "contradicted",
        [CONCERN_CLOCK_OFF] = "clock_off",
        [CONCERN_NEIGHBOR_APART] = "neighbor_apart",
        [CONCERN_IMPLAUSIBLE_DATE] = "implausible_date",
        [CONCERN_DATE_GIVEN_UP] = "date_given_up",
        [CONCERN_WIDE_BOUND] = "wide_bound",
        [CONCERN_ANCHOR_APART] = "anchor_apart",
        [CONCERN_JUMP_HELD] = "jump_held",
        [CONCERN_JUMP_ENDED] = "jump_ended",
        [CONCERN_ANCHOR_SET_ASIDE] = "anchor_set_aside",
        [CONCERN_ANCHOR_UNUSABLE] = "anchor_unusable",
        [CONCERN_ANCHOR_GONE] = "anchor_gone",
        [CONCERN_MEMBER_LOST] = "member_lost",
        [CONCERN_MEMBER_LEFT] = "member_left",
        [CONCERN_SPLIT] = "split",
        [CONCERN_OSCILLATOR_OFF] = "oscillator_off",
        [CONCERN_RATE_IN_DOUBT] = "rate_in_doubt",
        [CONCERN_OSCILLATOR_UNSTEADY] = "oscillator_unsteady",
    };

    return names[kind];
}

struct list {
    const struct node *node;
    const struct node_status *status;
    struct instant now;
    struct instant software;
    struct concern *concerns;
    size_t count;
};

static void add(struct list *list, struct concern concern)
{
    if (concern.address.port == 0)
        concern.address = report_address_of(list->node, concern.host);
    if (list->count < CONCERNS_MAX)
        list->concerns[list->count++] = concern;
}

/* What holds up a host that is not synchronized, by its best link. */
static struct concern link_obstacle(const struct list *list)
{
    const struct node *node = list->node;
    double tolerance_s = node->settings.tolerance_s;
    const struct neighbor *best = NULL;
    bool answered = false;

    ROSTER_EACH (&node->roster, neighbor) {
        if (contact_silent(&neighbor->contact, list->now) || neighbor->unanswered > ROSTER_PATIENCE)
            continue;
        answered = true;
        if (neighbor->edge.kind >= EDGE_NOISY && neighbor->age >= MEASURING_SAMPLES &&
            (!best || neighbor->edge.sigma_s < best->edge.sigma_s))
            best = neighbor;
    }
    if (!best)
        return (struct concern){.kind = answered ? CONCERN_JOINING : CONCERN_NO_NEIGHBOR};
    if (best->edge.sigma_s > edge_sigma_max_s(tolerance_s))
        return (struct concern){.kind = CONCERN_NOISY_LINK,
                                .host = best->contact.id,
                                .amount_s = best->edge.sigma_s,
                                .limit_s = edge_sigma_max_s(tolerance_s)};
    if (!node->membership.running && best->edge.rate_sigma > membership_rate_sigma_max(node))
        return (struct concern){.kind = CONCERN_RATE_UNKNOWN,
                                .ppm = best->edge.rate_sigma * 1e6,
                                .limit_ppm = membership_rate_sigma_max(node) * 1e6};
    return (struct concern){.kind = CONCERN_JOINING};
}

static struct concern obstacle(const struct list *list)
{
    const struct node *node = list->node;
    const struct neighbor *rival = gap_contradiction(node);

    if (node->membership.paused)
        return (struct concern){.kind = CONCERN_PAUSED, .amount_s = node->pause.lost_s};
    if (membership_slewing(node, list->software))
        return (struct concern){.kind = CONCERN_SLEWING,
                                .amount_s =
                                    (double)glide_left_ns(&node->glide, list->software) * 1e-9,
                                .remaining_s = glide_remaining_s(&node->glide, list->software)};
    if (rival)
        return (struct concern){.kind = CONCERN_CONTRADICTED,
                                .host = rival->contact.id,
                                .amount_s = gap_to(node, rival).time_s};
    if (gap_doubts_time(node))
        return (struct concern){.kind = CONCERN_CONTRADICTED};
    return link_obstacle(list);
}

static void add_own_time(struct list *list)
{
    const struct node *node = list->node;
    const struct node_status *status = list->status;

    if (status->state != NODE_SYNCHRONIZED) {
        struct concern concern = obstacle(list);

        concern.problem = true;
        add(list, concern);
    } else if (status->error_bound_s > node->settings.tolerance_s) {
        add(list, (struct concern){CONCERN_WIDE_BOUND, .amount_s = status->error_bound_s,
                                   .limit_s = node->settings.tolerance_s});
    }
    if (node->pause.lost_s > 0 && !node->membership.paused)
        add(list,
            (struct concern){CONCERN_PAUSED, !status->anchored, .amount_s = node->pause.lost_s});
    if (node->clock_off.lasts && status->steering)
        add(list, (struct concern){CONCERN_CLOCK_OFF, true, .amount_s = node->clock.lead_s,
                                   .remaining_s = node->clock.remaining_s});
    if (status->time.ns < PLAUSIBLE_SINCE_NS && status->steering)
        add(list, (struct concern){CONCERN_IMPLAUSIBLE_DATE, true, .date = status->time});

    const struct given_up *given_up = &node->given_up;
    enum given_up_weight weight = given_up_weigh(given_up, &node->helm.course, list->software);
    if (weight != GIVEN_UP_NOTHING)
        add(list,
            (struct concern){CONCERN_DATE_GIVEN_UP, weight == GIVEN_UP_PROBLEM, given_up->host,
                             .amount_s = given_up_lead_s(given_up, &node->helm.course),
                             .age_s = fmax(instant_diff_s(list->software, given_up->at), 0),
                             .date = given_up->date});
}

static void add_gaps(struct list *list)
{
    ROSTER_EACH (&list->node->roster, neighbor) {
        if (!neighbor->apart.lasts)
            continue;

        struct gap gap = gap_to(list->node, neighbor);
        add(list, (struct concern){CONCERN_NEIGHBOR_APART, true, neighbor->contact.id,
                                   .amount_s = gap.clock_s, .remaining_s = gap.remaining_s});
    }
}

static void add_jumps(struct list *list)
{
    const struct jump *jump = &list->node->helm.jump;
    double age_s = instant_diff_s(list->software, jump->since);
    double ended_s = instant_diff_s(list->software, jump->ended.at);

    if (jump->stage == JUMP_HELD)
        add(list,
            (struct concern){CONCERN_JUMP_HELD, true, jump->source, .amount_s = jump->amount_s,
                             .remaining_s =
                                 jump->too_far ? INFINITY
                                               : fmax(list->node->settings.jump_delay_s - age_s, 0),
                             .age_s = age_s});
    else if (jump->ended.source != 0 && ended_s < NOTE_MEMORY_S)
        add(list, (struct concern){CONCERN_JUMP_ENDED, false, jump->ended.source,
                                   .amount_s = jump->ended.amount_s, .age_s = ended_s});
}

static void add_anchors(struct list *list)
{
    const struct node *node = list->node;
    const struct helm *helm = &node->helm;
    const struct course *course = &helm->course;
    const struct node_status *status = list->status;
    double timeout_s = membership_timeout_s(node);
    double believed_s = 0;

    for (unsigned i = 0; i < status->anchor_count; i++)
        if (status->anchors[i].believed)
            believed_s = status->anchors[i].offset_s;
    for (const struct juror *juror = helm->jury.jurors; juror < helm->jury.jurors + JURY_SEATS;
         juror++)
        if (juror->doubted >= JURY_DOUBTED_VOTES)
            add(list, (struct concern){
                          CONCERN_ANCHOR_SET_ASIDE,
                          helm->sources < 2 || juror->claim.id == node->id, juror->claim.id,
                          .amount_s =
                              instant_diff_s(instant_add_ns(list->software,
                                                            juror_offset_ns(juror, list->software)),
                                             status->time) -
                              believed_s});

    /* A slew that has lost its anchor still has the time on its way there. */
    double slewing_s = (double)glide_left_ns(&course->glide, list->software) * 1e-9;
    double apart_s = status->anchored && helm->jump.stage != JUMP_HELD ? believed_s : -slewing_s;
    if (course_had_outside_time(course) || status->anchored)
        if (fabs(apart_s) > fmax(node->settings.tolerance_s, JUMP_MIN_S) &&
            !membership_slewing(node, list->software))
            add(list,
                (struct concern){CONCERN_ANCHOR_APART, true, helm->speaker, .amount_s = apart_s,
                                 .remaining_s = glide_remaining_s(&course->glide, list->software)});

    if (helm->has_outside &&
        instant_diff_s(list->now, helm->claimed) > UNUSABLE_TIMEOUTS * timeout_s)
        add(list, (struct concern){CONCERN_ANCHOR_UNUSABLE, true,
                                   .ppm = outside_excessive_rate(&helm->outside) * 1e6});

    double gone_s = instant_diff_s(list->software, course->glide.start);
    if (!status->anchored && course->version != 0 && course->cause == COURSE_BY_ANCHOR &&
        gone_s > UNUSABLE_TIMEOUTS * timeout_s &&
        instant_diff_s(list->now, helm->restarted) > timeout_s)
        add(list,
            (struct concern){CONCERN_ANCHOR_GONE, true,
                             .age_s = fmin(gone_s, instant_diff_s(list->now, helm->anchored))});
}

static void add_absences(struct list *list)
{
    const struct attendance *attendance = &list->node->attendance;
    unsigned size = attendance->size;

    if (attendance->whole_size > size)
        add(list, (struct concern){CONCERN_SPLIT, attendance->whole_size >= 2 * size,
                                   .age_s = instant_diff_s(list->now, attendance->split),
                                   .count = attendance->whole_size - size});
    for (const struct absentee *absentee = attendance->absentees;
         absentee < attendance->absentees + ATTENDANCE_ABSENTEES; absentee++)
        if (absentee->id != 0)
            add(list,
                (struct concern){absentee->left ? CONCERN_MEMBER_LEFT : CONCERN_MEMBER_LOST, false,
                                 absentee->id, absentee->address,
                                 .age_s = fmax(instant_diff_s(list->now, absentee->since), 0)});
}

static void add_oscillators(struct list *list)
{
    const struct node *node = list->node;
    double learned = log1p(node->helm.course.rate);
    double own = -(node->motion.timebase.log_second + learned);
    double excess = steadiness_excess(&node->steadiness, &node->settings.rate_limits);
    unsigned hosts = 1;
    unsigned off = fabs(own) > FOUNDERS_RATE_APART;
    double worst = own;

    ROSTER_EACH (&node->roster, neighbor) {
        double fast = -(neighbor->theirs.sample.log_second + learned);

        if (!neighbor->edge.used)
            continue;
        hosts++;
        if (fabs(fast) <= FOUNDERS_RATE_APART)
            continue;
        off++;
        worst = fast;
        add(list, (struct concern){CONCERN_OSCILLATOR_OFF, false, neighbor->contact.id,
                                   .ppm = expm1(fast) * 1e6});
    }
    if (fabs(own) > FOUNDERS_RATE_APART)
        add(list, (struct concern){CONCERN_OSCILLATOR_OFF, fabs(own) > OSCILLATOR_BROKEN,
                                   .ppm = expm1(own) * 1e6});
    if (hosts > 1 && 2 * off > hosts && !course_had_outside_time(&node->helm.course))
        add(list, (struct concern){CONCERN_RATE_IN_DOUBT, true, .ppm = expm1(worst) * 1e6});
    if (excess > 0)
        add(list, (struct concern){CONCERN_OSCILLATOR_UNSTEADY, .ppm = excess * 1e6,
                                   .limit_ppm = node->settings.rate_limits.change_ppm});
}

size_t node_concerns(const struct node *node, struct instant now,
                     struct concern concerns[CONCERNS_MAX])
{
    struct node_status status;
    struct motion motion = node->motion;

    motion_advance(&motion, now);
    node_status(node, now, &status);

    struct list list = {node, &status, now, motion.law.software, concerns, 0};
    add_own_time(&list);
    add_jumps(&list);
    add_anchors(&list);
    add_gaps(&list);
    add_absences(&list);
    if (status.was_synchronized)
        add_oscillators(&list);
    return list.count;
}
