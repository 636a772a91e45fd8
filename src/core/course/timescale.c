/* The time that a host shows: ϑ, the ensemble's course, and any glide of its own. Anchors and
 * operators change the course here. */
#include "core/concern.h"
#include "core/course/course.h"
#include "core/course/slew.h"
#include "core/node_private.h"

#include <math.h>
#include <string.h>

/* A group's hosts move one after another, and start their glide together after this long. */
#define GLIDE_GRACE_TIMEOUTS 5
/* An anchor's claim outlasts the time that it needs to measure anew after a jump. */
#define CLAIM_TIMEOUTS 3

struct instant helm_time(const struct node *node, struct instant software)
{
    return instant_add_ns(software, ns_sum(course_offset_ns(&node->helm.course, software),
                                           glide_left_ns(&node->glide, software)));
}

/* Hosts that were together before a move stay together while they slew. */
static struct glide plan_glide(const struct node *node, int64_t amount_ns)
{
    struct instant software = node->motion.law.software;
    double amount_s = (double)amount_ns * 1e-9;
    double grace_s = GLIDE_GRACE_TIMEOUTS * membership_timeout_s(node);
    struct glide glide = {software, amount_ns, (float)(node->settings.max_slew_ppm * 1e-6)};

    ROSTER_EACH (&node->roster, neighbor) {
        const struct glide *theirs = &neighbor->theirs.sample.glide;
        double wait_s = instant_diff_s(theirs->start, software);

        if (theirs->amount_ns != 0 && theirs->slew > 0 && wait_s > 0 && wait_s < 2 * grace_s &&
            fabs((double)theirs->amount_ns * 1e-9 - amount_s) < 4 * node->settings.tolerance_s)
            return (struct glide){theirs->start, amount_ns, fminf(theirs->slew, glide.slew)};
    }
    if (node->keeper.census.size > 1 && amount_s > node->settings.step_threshold_s)
        glide.start = instant_add_s(software, grace_s);
    return glide;
}

struct node_event helm_carry_on(struct node *node, struct instant shown, bool may_step)
{
    struct instant software = node->motion.law.software;

    node->glide = (struct glide){0};

    int64_t lead_ns = instant_diff_ns(shown, helm_time(node, software));
    double amount_s = -(double)lead_ns * 1e-9;
    bool far = fabs(amount_s) > node->settings.step_threshold_s;
    bool slewed = node->membership.running && !may_step &&
                  !(far && (amount_s > 0 || node->settings.step_backward));

    if (slewed)
        node->glide = plan_glide(node, lead_ns);
    return (struct node_event){.amount_s = amount_s,
                               .slewed = slewed,
                               .slew_s = glide_remaining_s(&node->glide, software)};
}

static const char *cause_of(const struct course *course)
{
    if (course->order.flags & ORDER_ACCEPTS)
        return "an operator accepted the time";
    return course->cause == COURSE_BY_OPERATOR ? "an operator set the time"
                                               : "an anchor has outside time";
}

static void report_course(struct node *node, const struct course *course, double amount_s,
                          bool steps)
{
    struct node_event event = {
        .kind = NODE_EVENT_COURSE,
        .amount_s = amount_s,
        .slewed = !steps,
        .slew_s = glide_remaining_s(&course->glide, node->motion.law.software),
        .reason = cause_of(course),
        .neighbor = course->author,
        .address = report_address_of(node, course->author),
    };

    memcpy(event.operator_name, course->order.name, OPERATOR_NAME_SIZE - 1);
    report_event(node, event);
}

static void take_course(struct node *node, const struct course *course)
{
    struct helm *helm = &node->helm;
    struct instant software = node->motion.law.software;
    struct instant shown = helm_time(node, software);
    struct instant aim = instant_add_ns(software, course_aim_ns(course, software));
    double wait_s = instant_diff_s(course->glide.start, software);
    double timeout_s = membership_timeout_s(node);
    double amount_s = (double)ns_difference(course_aim_ns(course, software),
                                            course_aim_ns(&helm->course, software)) *
                      1e-9;
    bool accepts = (course->order.flags & ORDER_ACCEPTS) && wait_s > -timeout_s;
    bool steps = course_steps(course) || accepts;

    helm->course = *course;

    /* There is a difference to make up if the news has come late, or replaces a step that this
     * host has already taken. An operator's step makes it up too. */
    double late_s = fabs(instant_diff_s(helm_time(node, software), shown));
    if (accepts || (steps && course->cause == COURSE_BY_OPERATOR && wait_s > 0 &&
                    late_s > node->settings.tolerance_s)) {
        int64_t lead_ns =
            ns_difference(instant_diff_ns(shown, software), course_offset_ns(course, software));

        node->glide = (struct glide){course->glide.start, lead_ns, 0};
        amount_s = instant_diff_s(aim, shown);
    } else if (late_s > 3e-9) {
        helm_carry_on(node, shown, steps && wait_s <= 0);
    }
    if (accepts)
        node->attendance.whole_size = 0;
    if (course->cause == COURSE_BY_OPERATOR && !node->membership.paused)
        node->pause = (struct pause){0};
    if (steps) {
        helm->step_reason = cause_of(course);
        helm->step_until = instant_add_s(node->motion.hardware, fmax(wait_s, 0) + timeout_s);
    }
    if (fabs(amount_s) > node->settings.tolerance_s || course->cause == COURSE_BY_OPERATOR)
        report_course(node, course, amount_s, steps);
}

void helm_hear(struct node *node, const struct neighbor *neighbor, const struct message *message)
{
    if (!neighbor->edge.used || message->sample.sequence != neighbor->theirs.sample.sequence)
        return;
    if (course_newer(&message->sample.course, &node->helm.course))
        take_course(node, &message->sample.course);
    for (unsigned i = 0; i < message->claim_count; i++)
        if (message->claims[i].id != node->id)
            jury_hear(&node->helm.jury, &message->claims[i], message->sample.software,
                      node->motion.law.software);
}

void helm_restart(struct node *node, const struct course *course)
{
    node->helm = (struct helm){.course = *course,
                               .restarted = node->motion.hardware,
                               .claimed = node->motion.hardware,
                               .anchored = node->helm.anchored,
                               .beat = node->helm.beat,
                               .has_outside = node->helm.has_outside,
                               .outside_read = node->helm.outside_read};
}

/* The speaker's part. A change starts only when the last is complete, so the time stays smooth. */
static void follow_finding(struct node *node, const struct finding *finding)
{
    const struct node_settings *settings = &node->settings;
    const struct course *course = &node->helm.course;
    struct instant software = node->motion.law.software;
    double notice_s = membership_timeout_s(node);
    struct instant start = instant_add_s(software, notice_s);
    double remaining_s = glide_remaining_s(&course->glide, software);
    struct course next;

    if (remaining_s > 0 ||
        (course->version != 0 && instant_diff_ns(course->glide.start, software) > 0)) {
        double miss_s =
            (double)ns_difference(finding->offset_ns, course_aim_ns(course, software)) * 1e-9;

        if (remaining_s < 2 * (notice_s + GLIDE_RAMP_S) ||
            fabs(miss_s) < settings->step_threshold_s / 2)
            return;
        next = course_brake(course, node->id, start);
    } else {
        int64_t offset_ns = ns_sum(finding->offset_ns, ns_from_s(finding->rate * notice_s));
        double amount_s = (double)ns_difference(offset_ns, course_aim_ns(course, start)) * 1e-9;
        bool step =
            (settings->step_backward ? fabs(amount_s) : amount_s) > settings->step_threshold_s;

        next = course_change(course, node->id, COURSE_BY_ANCHOR, start, offset_ns, finding->rate,
                             step ? 0 : settings->max_slew_ppm * 1e-6);
    }
    take_course(node, &next);
}

bool helm_anchored(const struct node *node)
{
    return node->helm.speaker != 0 ||
           (node->helm.has_outside && node->membership.role != ROLE_LISTENER);
}

void helm_review(struct node *node)
{
    struct helm *helm = &node->helm;
    struct instant software = node->motion.law.software;
    double timeout_s = membership_timeout_s(node);

    if (instant_diff_s(node->motion.hardware, helm->outside_read) > timeout_s) {
        helm->has_outside = false;
        helm->outside = (struct outside){0};
    }

    struct finding finding =
        jury_vote(&helm->jury, software, CLAIM_TIMEOUTS * timeout_s, node->settings.tolerance_s,
                  course_aim_ns(&helm->course, software));
    if ((finding.speaker != 0) != (helm->speaker != 0))
        report_event(
            node, (struct node_event){.kind = NODE_EVENT_ANCHORING, .neighbor = finding.speaker});
    if (finding.speaker != helm->speaker)
        helm->speaker_since = software;
    helm->speaker = finding.speaker;
    helm->sources = finding.sources;
    if (finding.speaker != 0)
        helm->anchored = node->motion.hardware;
    jump_review(&helm->jump, &node->settings, &finding, &helm->course, software,
                CLAIM_TIMEOUTS * timeout_s);
    for (const struct juror *juror = helm->jury.jurors; juror < helm->jury.jurors + JURY_SEATS;
         juror++)
        if (juror->doubted == JURY_DOUBTED_VOTES)
            report_event(node,
                         (struct node_event){
                             .kind = NODE_EVENT_ANCHOR_REFUSED,
                             .neighbor = juror->claim.id,
                             .address = report_address_of(node, juror->claim.id),
                             .amount_s = (double)ns_difference(juror_offset_ns(juror, software),
                                                               finding.offset_ns) *
                                         1e-9});
    /* A new speaker first gives the other anchors time to be heard. */
    if (finding.speaker == node->id && helm->has_outside && helm->jump.stage != JUMP_HELD &&
        instant_diff_s(software, helm->speaker_since) > timeout_s)
        follow_finding(node, &finding);
}

void node_anchor(struct node *node, struct instant now, struct instant time)
{
    struct helm *helm = &node->helm;
    struct claim claim = {.id = node->id};
    double rate;

    motion_advance(&node->motion, now);
    if (!helm->has_outside && !node->membership.running && node->membership.role != ROLE_FOLLOWER)
        membership_start_afresh(node, time);
    if (!helm->has_outside || node->membership.role == ROLE_LISTENER)
        helm->claimed = now;
    helm->has_outside = true;
    helm->outside_read = now;
    if (node->membership.role == ROLE_LISTENER)
        return;

    struct instant software = node->motion.law.software;
    outside_add(&helm->outside, software, time, node->settings.tolerance_s);
    if (!outside_predict(&helm->outside, software, &claim.offset_ns, &rate))
        return;
    helm->claimed = now;
    claim.beat = ++helm->beat;
    claim.rate = (float)rate;
    jury_hear(&helm->jury, &claim, software, software);
}

/* Announces a step to where the time less ϑ is `offset_ns` now. */
static void order_step(struct node *node, uint8_t flags, int64_t offset_ns)
{
    const struct course *course = &node->helm.course;
    struct instant software = node->motion.law.software;
    double notice_s = membership_timeout_s(node);
    struct order order = node->order;

    order.flags = flags;

    struct course next =
        course_order(course, node->id, &order, software, instant_add_s(software, notice_s),
                     ns_sum(offset_ns, ns_from_s(course->rate * notice_s)), course->rate);
    take_course(node, &next);
}

enum set_time_result node_set_time(struct node *node, struct instant now, struct instant time,
                                   bool backward)
{
    motion_advance(&node->motion, now);

    struct instant software = node->motion.law.software;
    double amount_s = instant_diff_s(time, helm_time(node, software));
    if (helm_anchored(node))
        return SET_TIME_ANCHORED;
    if (node->membership.state == NODE_JOINING && !node->membership.running)
        return SET_TIME_JOINING;
    if (!backward && amount_s < 0)
        return SET_TIME_BACKWARD;
    if (node->membership.running) {
        order_step(node, 0, instant_diff_ns(time, software));
    } else {
        report_course(
            node,
            &(struct course){.author = node->id, .cause = COURSE_BY_OPERATOR, .order = node->order},
            amount_s, true);
        membership_start_afresh(node, time);
    }
    return SET_TIME_DONE;
}

void node_name_operator(struct node *node, const char *name)
{
    node->order = (struct order){0};
    memcpy(node->order.name, name, strnlen(name, OPERATOR_NAME_SIZE - 1));
}

static bool acceptable(const struct concern *concern)
{
    switch (concern->kind) {
    case CONCERN_NEIGHBOR_APART:
    case CONCERN_ANCHOR_APART:
        return concern->remaining_s > 0;
    case CONCERN_DATE_GIVEN_UP:
        return concern->problem;
    case CONCERN_PAUSED:
    case CONCERN_SLEWING:
    case CONCERN_CLOCK_OFF:
    case CONCERN_JUMP_HELD:
    case CONCERN_ANCHOR_GONE:
    case CONCERN_SPLIT:
        return true;
    default:
        return false;
    }
}

enum accept_result node_accept(struct node *node, struct instant now, double *step_s)
{
    const struct helm *helm = &node->helm;
    struct concern concerns[CONCERNS_MAX];
    size_t count = node_concerns(node, now, concerns);
    bool wanted = false;

    motion_advance(&node->motion, now);
    *step_s = 0;
    if (!node->membership.running && node->membership.state != NODE_ALONE)
        return ACCEPT_JOINING;
    for (size_t i = 0; i < count; i++)
        wanted |= acceptable(&concerns[i]);
    if (!wanted)
        return ACCEPT_NOTHING;

    struct instant software = node->motion.law.software;
    int64_t offset_ns = helm->jump.stage == JUMP_NONE ? course_aim_ns(&helm->course, software)
                                                      : helm->jump.offset_ns;
    *step_s = instant_diff_s(instant_add_ns(software, offset_ns), helm_time(node, software)) -
              node->clock.lead_s;
    order_step(node, ORDER_ACCEPTS, offset_ns);
    return ACCEPT_DONE;
}
