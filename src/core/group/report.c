/* What a node tells its owner. Nothing here changes the protocol's course. */
#include "core/course/course.h"
#include "core/course/slew.h"
#include "core/node_private.h"

#include <math.h>
#include <string.h>

#define PASSING_SAMPLES 50

static const struct {
    const char *name;
    const char *reason;
} verdicts[] = {
    [NEIGHBOR_USED] = {"used", NULL},
    [NEIGHBOR_MEASURING] = {"measuring", "the link is being measured; wait a moment"},
    [NEIGHBOR_SILENT] = {"silent", "it has stopped sending; check its daemon and its cable"},
    [NEIGHBOR_LEFT] = {"left", "its daemon was stopped"},
    [NEIGHBOR_ONE_WAY] = {"one_way", "one-way link: we hear it, but it does not hear us; check its "
                                     "firewall, and that it has our key"},
    [NEIGHBOR_NOT_CHOSEN] = {"not_chosen", "the LAN has more hosts than one host measures; it is "
                                           "reached through others, and nothing needs doing"},
    [NEIGHBOR_NOISY] = {"noisy", "the link is too noisy for the tolerance; if this lasts, improve "
                                 "the link or raise tolerance"},
    [NEIGHBOR_DISTURBED] = {"disturbed", "its hardware clock or ours jumped, and the link is being "
                                         "measured anew; if this recurs, check that clock"},
    [NEIGHBOR_OTHER_DRIFT] = {"other_drift",
                              "its target_drift differs from ours; give all hosts the same"},
    [NEIGHBOR_JOINING] = {"joining", "one of us is still joining; wait a moment"},
    [NEIGHBOR_TIME_APART] = {"time_apart",
                             "its time is too far from ours to average, so one of us "
                             "will move; if this lasts, check its clock and the path"},
    [NEIGHBOR_RATE_APART] = {"rate_apart", "its rate is too far from ours to average, so one of us "
                                           "will move; if this lasts, check its oscillator"},
    [NEIGHBOR_OTHER_ENSEMBLE] =
        {"other_ensemble",
         "it belongs to another ensemble; one of the two is about to join the other"},
    [NEIGHBOR_REFUSES_US] = {"refuses_us", "it finds our samples wrong; if this lasts, check this "
                                           "host's clock and restart its daemon"},
};

const char *neighbor_verdict_name(enum neighbor_verdict verdict)
{
    return verdicts[verdict].name;
}

const char *neighbor_verdict_reason(enum neighbor_verdict verdict)
{
    return verdicts[verdict].reason;
}

const char *node_state_name(enum node_state state)
{
    static const char *const names[] = {"joining", "alone", "synchronized", "holdover"};

    return names[state];
}

static enum neighbor_verdict verdict_on(const struct node *node, const struct neighbor *neighbor,
                                        struct instant now)
{
    if (neighbor->theirs.sample.flags & MESSAGE_LEAVING)
        return NEIGHBOR_LEFT;
    if (contact_silent(&neighbor->contact, now))
        return NEIGHBOR_SILENT;
    /* On a crowded LAN it may just have no place for us, unless nobody at all has. */
    if (neighbor->unanswered > ROSTER_PATIENCE)
        return neighbor->theirs.sample.population >= ROSTER_NEIGHBORS && node->sent.degree > 0
                   ? NEIGHBOR_NOT_CHOSEN
                   : NEIGHBOR_ONE_WAY;
    switch (neighbor->edge.kind) {
    case EDGE_UNMEASURED:
        return neighbor_disturbed(neighbor) ? NEIGHBOR_DISTURBED : NEIGHBOR_MEASURING;
    case EDGE_OTHER_DRIFT:
        return NEIGHBOR_OTHER_DRIFT;
    case EDGE_NOISY:
        return neighbor->age < 32 ? NEIGHBOR_MEASURING : NEIGHBOR_NOISY;
    case EDGE_LISTENING:
        return NEIGHBOR_JOINING;
    case EDGE_TIME_APART:
        return NEIGHBOR_TIME_APART;
    case EDGE_RATE_APART:
        return NEIGHBOR_RATE_APART;
    case EDGE_OTHER_ENSEMBLE:
        return NEIGHBOR_OTHER_ENSEMBLE;
    case EDGE_CLOSE:
        break;
    }
    if (neighbor->edge.used)
        return NEIGHBOR_USED;
    return neighbor->refusals > ROSTER_PATIENCE ? NEIGHBOR_REFUSES_US : NEIGHBOR_JOINING;
}

void report_event(struct node *node, struct node_event event)
{
    node->events[(node->first_event + node->event_count) % NODE_EVENTS] = event;
    if (node->event_count < NODE_EVENTS)
        node->event_count++;
    else
        node->first_event = (node->first_event + 1) % NODE_EVENTS;
}

bool node_next_event(struct node *node, struct node_event *event)
{
    if (node->event_count == 0)
        return false;
    *event = node->events[node->first_event];
    node->first_event = (node->first_event + 1) % NODE_EVENTS;
    node->event_count--;
    return true;
}

void report_verdicts(struct node *node, struct instant now)
{
    ROSTER_EACH (&node->roster, neighbor) {
        bool refused = neighbor->edge.kind == EDGE_CLOSE && !neighbor->edge.used;

        neighbor->refusals = refused ? neighbor->refusals + 1 : 0;

        enum neighbor_verdict verdict = verdict_on(node, neighbor, now);
        bool passing = verdict == NEIGHBOR_NOISY || verdict >= NEIGHBOR_TIME_APART;

        /* Every merge passes through some verdicts. They are only news if they last. */
        neighbor->unannounced = verdict == neighbor->announced ? 0 : neighbor->unannounced + 1;
        if (neighbor->unannounced <= (passing ? PASSING_SAMPLES : 0))
            continue;
        report_event(node, (struct node_event){.kind = NODE_EVENT_NEIGHBOR,
                                               .neighbor = neighbor->contact.id,
                                               .address = neighbor->contact.address,
                                               .verdict = verdict});
        neighbor->announced = verdict;
        neighbor->unannounced = 0;
    }
}

static struct motion motion_at(const struct node *node, struct instant now)
{
    struct motion motion = node->motion;

    motion_advance(&motion, now);
    return motion;
}

struct instant node_time(const struct node *node, struct instant now)
{
    return helm_time(node, motion_at(node, now).law.software);
}

static int64_t slewing_ns(const struct node *node, struct instant software)
{
    const struct course *course = &node->helm.course;

    return ns_sum(node->glide.slew == 0 ? 0 : glide_left_ns(&node->glide, software),
                  course_steps(course) ? 0 : glide_left_ns(&course->glide, software));
}

double node_rate(const struct node *node, struct instant now, double horizon_s)
{
    struct motion motion = motion_at(node, now);
    struct instant software = motion.law.software;
    double pace = motion.law.target_drift * exp(motion.timebase.log_second);
    double rate = pace * (1 + course_rate(&node->helm.course, software));

    if (horizon_s <= 0)
        return rate;

    int64_t glided_ns = ns_difference(slewing_ns(node, instant_add_s(software, pace * horizon_s)),
                                      slewing_ns(node, software));
    return rate + (double)glided_ns * 1e-9 / horizon_s;
}

struct address report_address_of(const struct node *node, uint64_t id)
{
    int index = roster_find(&node->roster, id);

    return index >= 0 ? node->roster.neighbors[index].contact.address : (struct address){0};
}

static void report_anchors(const struct node *node, struct instant software,
                           struct node_status *status)
{
    const struct jury *jury = &node->helm.jury;

    status->anchored = node->helm.speaker != 0;
    for (const struct juror *juror = jury->jurors; juror < jury->jurors + JURY_SEATS; juror++)
        if (juror->sitting)
            status->anchors[status->anchor_count++] = (struct anchor_report){
                juror->claim.id, report_address_of(node, juror->claim.id), juror->believed,
                instant_diff_s(instant_add_ns(software, juror_offset_ns(juror, software)),
                               status->time)};
}

/* The bound on ϑ becomes one on the time shown. */
static void report_bound(const struct node *node, const struct motion *motion,
                         struct node_status *status)
{
    const struct course *course = &node->helm.course;
    struct instant software = motion->law.software;
    double radius_s;

    status->bounded = node->membership.running && bound_radius(&node->bound, motion_moment(motion),
                                                               &radius_s, &status->error_growth);
    if (!status->bounded)
        return;
    if (status->neighbors_used == 0 || status->state == NODE_HOLDOVER) {
        double growth;

        radius_s += bound_lost_s(&node->bound, motion_moment(motion), &growth);
        status->error_growth += growth;
    }
    status->error_bound_s = radius_s * (1 + fabs(course->rate) + course->glide.slew) +
                            fabs((double)glide_left_ns(&node->glide, software)) * 1e-9;
    /* For a moment some hosts have stepped and some have not. */
    if (course_steps(course) && fabs(instant_diff_s(software, course->glide.start)) < 2 * radius_s)
        status->error_bound_s += fabs((double)course->glide.amount_ns) * 1e-9;
}

void node_status(const struct node *node, struct instant now, struct node_status *status)
{
    const struct membership *membership = &node->membership;
    const struct helm *helm = &node->helm;
    struct motion motion = motion_at(node, now);
    struct instant software = motion.law.software;
    double learned = course_rate(&helm->course, software);
    int64_t lead_ns =
        ns_sum(glide_left_ns(&node->glide, software), glide_left_ns(&helm->course.glide, software));

    *status = (struct node_status){
        .settings = node->settings,
        .id = node->id,
        .state = membership->state,
        .steering = membership->running || membership->state == NODE_ALONE,
        .was_synchronized = membership->running,
        .following = membership->role == ROLE_FOLLOWER || membership->role == ROLE_RETURNING,
        .time = helm_time(node, software),
        .drift_ppm = (motion.law.drift_estimate / (1 + learned) - 1) * 1e6,
        .log_second = fmax(fmin(motion.timebase.log_second + log1p(learned), NODE_LOG_SECOND_MAX),
                           -NODE_LOG_SECOND_MAX),
        .slew_offset_s = (double)lead_ns * 1e-9,
        .slew_remaining_s = fmax(glide_remaining_s(&node->glide, software),
                                 glide_remaining_s(&helm->course.glide, software)),
        .step_reason = instant_diff_ns(helm->step_until, now) > 0 ? helm->step_reason : NULL,
        /* The name goes with the promise, so a new one waits until the bound has caught up. */
        .ensemble = membership->state == NODE_SYNCHRONIZED ? node->bound.ensemble
                                                           : node->keeper.census.ensemble,
        .ensemble_size = node->keeper.census.size,
        .population = pace_population(&node->pace),
        .timer_max_s = pace_timer_max_s(&node->pace),
    };
    report_anchors(node, software, status);
    ROSTER_EACH (&node->roster, neighbor)
        status->neighbors_used += verdict_on(node, neighbor, now) == NEIGHBOR_USED;
    report_bound(node, &motion, status);
    /* The timer may be late, as after a pause, and the state must not wait for it. */
    if (status->state == NODE_SYNCHRONIZED && status->neighbors_used == 0)
        status->state = NODE_HOLDOVER;
    if (status->state == NODE_SYNCHRONIZED && node->membership.paused)
        status->state = NODE_JOINING;
}

static struct neighbor_report report_contact(const struct contact *contact, struct instant now,
                                             enum neighbor_verdict verdict)
{
    return (struct neighbor_report){
        .id = contact->id,
        .address = contact->address,
        .channel = contact->multicast ? contact->channel : CHANNELS_MAX,
        .verdict = verdict,
        .silent_s = fmax(instant_diff_s(now, contact->heard), 0),
        .received = contact->received,
    };
}

size_t node_neighbors(const struct node *node, struct instant now,
                      struct neighbor_report reports[NODE_REPORTS_MAX])
{
    size_t count = 0;

    ROSTER_EACH (&node->roster, neighbor) {
        const struct edge *edge = &neighbor->edge;
        struct neighbor_report *report = &reports[count++];
        struct link_view view;

        *report = report_contact(&neighbor->contact, now, verdict_on(node, neighbor, now));
        if (contact_silent(&neighbor->contact, now))
            continue;

        struct gap gap = gap_to(node, neighbor);
        report->has_links = path_last_arrival(&neighbor->multicast)->sequence != 0;
        report->link_count = neighbor->link_count;
        memcpy(report->links, neighbor->links, sizeof(report->links));
        report->has_offset = edge->kind >= EDGE_NOISY;
        report->offset_s = gap.clock_s;
        report->slew_remaining_s = gap.remaining_s;
        report->rate_ppm = edge->rate * 1e6;
        report->sigma_s = edge->sigma_s;
        report->weight = edge->used && edge->seniority <= 0 ? edge->weight * edge->quality : 0;
        report->unicast = neighbor_needs_unicast(neighbor);
        report->has_delay = neighbor_view(neighbor, now, 1, &view);
        report->delay_s = report->has_delay ? view.delay_s : 0;
    }
    for (unsigned i = 0; i < ROSTER_STRANGERS; i++) {
        const struct contact *stranger = &node->roster.strangers[i];

        if (stranger->id != 0 && !contact_silent(stranger, now))
            reports[count++] = report_contact(stranger, now, NEIGHBOR_NOT_CHOSEN);
    }
    return count;
}
