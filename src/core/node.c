/* Samples out, messages in, and the corrections that the edges ask for. */
#include "core/group/founders.h"
#include "core/group/given_up.h"
#include "core/group/pause.h"
#include "core/node_private.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* An entry answers us if it has heard one of our last this many samples. */
#define FRESH_SAMPLES 128
/* One sample in this many also goes by unicast to one neighbour, to calibrate multicast. A
 * neighbour whose multicast sways does not have to wait for that. */
#define PROBE_EVERY 4

struct node *node_create(const struct node_settings *settings, const struct node_start *start)
{
    struct node *node = calloc(1, sizeof(*node));

    if (!node)
        return NULL;
    node->settings = *settings;
    node->random.state = start->seed;
    while (node->id == 0)
        node->id = random_next(&node->random);
    node->sent.id = node->id;
    node->membership.suspect_until = node->doubted_until = start->hardware;
    node->motion.hardware = node->motion.hold_until = start->hardware;
    node->motion.limits = settings->rate_limits;
    timebase_set(&node->motion.timebase, start->log_second);
    law_init(&node->motion.law, &settings->gains, settings->target_drift, start->software,
             exp(-node->motion.timebase.log_second));
    pace_init(&node->pace, settings, start->hardware, random_between(&node->random, 0, 1));
    roster_init(&node->roster, node->id);
    return node;
}

struct node *node_copy(const struct node *node)
{
    struct node *copy = malloc(sizeof(*copy));

    return copy ? memcpy(copy, node, sizeof(*copy)) : NULL;
}

void node_destroy(struct node *node)
{
    free(node);
}

void node_set_channels(struct node *node, uint32_t channels)
{
    node->channels = channels;
}

void node_set_peers(struct node *node, const struct address *peers, size_t count)
{
    node->peer_count = count < NODE_PEERS_MAX ? count : NODE_PEERS_MAX;
    for (size_t i = 0; i < node->peer_count; i++)
        node->peers[i] = peers[i];
}

struct instant node_deadline(const struct node *node)
{
    return node->pace.deadline;
}

static bool crowded(const struct node *node)
{
    return node->pace.bits > ROSTER_NEIGHBORS;
}

static void compare(struct node *node, struct neighbor *neighbor)
{
    struct edge_end ours = {node->sent, neighbor->ours};

    edge_between(&ours, &neighbor->theirs, &neighbor->edge);
}

static void follow_edge(struct node *node, struct neighbor *neighbor)
{
    ledger_follow(&neighbor->ledger, node->motion.corrected_s, &neighbor->edge,
                  fminf(node->sent.consensus_gain, neighbor->theirs.sample.consensus_gain));
}

/* Sums the edges into the inputs of the law and of the time base. A running host shares its total
 * weight out by conductance: the clocks then settle on the least-squares fit of all links, and
 * since conductances are symmetric, links that contradict each other cannot push the rate. */
static void apply_edges(struct node *node)
{
    const struct node_settings *settings = &node->settings;
    double flow = 0;
    double weight = 0;
    double share = 0;
    double pull_s = 0;

    ROSTER_EACH (&node->roster, neighbor) {
        const struct edge *edge = &neighbor->edge;

        if (!edge->used || edge->seniority > 0)
            continue;

        double conductance = edge->weight * (node->membership.running ? edge->conductance : 1);
        flow += neighbor->ledger.flow;
        weight += edge->weight;
        share += conductance;
        pull_s += conductance * edge->phase_s;
    }

    double disagreement_s = share > 0 ? weight * pull_s / share : 0;
    if (node->membership.running) {
        double limit_s =
            settings->max_slew_ppm * 1e-6 * settings->target_drift / settings->gains.consensus;

        disagreement_s = fmax(fmin(disagreement_s, limit_s), -limit_s);
    }
    node->motion.law.disagreement_s = disagreement_s;
    node->motion.timebase.flow = flow;
}

static unsigned load(const struct node *node, struct instant now)
{
    unsigned datagrams = pace_population(&node->pace);

    ROSTER_EACH (&node->roster, neighbor)
        datagrams += node->channels != 0 && neighbor_needs_unicast(neighbor) &&
                     !contact_silent(&neighbor->contact, now);
    return datagrams;
}

static void describe_links(struct node *node, struct instant now, struct sample *sample)
{
    float best_s[2] = {INFINITY, INFINITY};

    ROSTER_EACH (&node->roster, neighbor) {
        ledger_advance(&neighbor->ledger, node->motion.corrected_s);
        neighbor_assume(neighbor, &node->sent, &node->motion.limits);
        neighbor_describe(neighbor, now, node->sent.degree);
        neighbor->ours.flags |= founders_flags(&neighbor->ballot);
        if (!(neighbor->ours.flags & ENTRY_MEASURED))
            continue;

        float sigma_s = neighbor->ours.seen_sigma_s;
        sample->degree++;
        best_s[1] = fminf(best_s[1], fmaxf(best_s[0], sigma_s));
        best_s[0] = fminf(best_s[0], sigma_s);
    }
    /* The very best of many links is likely to be flattered by chance. */
    if (sample->degree > 0)
        sample->typical_sigma_s = best_s[sample->degree > 3];
}

static void take_sample(struct node *node, struct instant now)
{
    const struct node_settings *settings = &node->settings;
    struct sample sample = {
        .id = node->id,
        .sequence = node->sent.sequence == UINT32_MAX ? 1 : node->sent.sequence + 1,
        .role = (uint8_t)node->membership.role,
        .population = (uint16_t)load(node, now),
        .hardware = now,
        .software = node->motion.law.software,
        .log_second = node->motion.timebase.log_second,
        .target_drift = settings->target_drift,
        .timer_max_s = (float)pace_timer_max_s(&node->pace),
        .consensus_gain = (float)settings->gains.consensus,
        .tolerance_s = (float)settings->tolerance_s,
        .step_threshold_s = (float)settings->step_threshold_s,
        .census = node->keeper.census,
        .glide = node->glide,
        .course = node->helm.course,
        .standing = STANDING_CHECKS_TIME | node->contradicted,
        .clock = node->clock,
        .pause = node->pause,
        .given_up = node->given_up,
        .reach_below = node->bound.reach_below,
        .reach = node->bound.reach,
    };

    if (node->membership.running)
        sample.flags |= MESSAGE_RUNNING;
    if (helm_anchored(node))
        sample.flags |= MESSAGE_ANCHORED;
    if (node->membership.state == NODE_SYNCHRONIZED)
        sample.standing |= STANDING_SYNCHRONIZED;
    if (jump_guarded(settings, &sample.course))
        sample.standing |= STANDING_GUARDED;
    if (node->membership.slept || node->membership.paused)
        sample.flags |= MESSAGE_SLEPT;
    if (node->keeper.steady)
        sample.flags |= MESSAGE_STEADY;
    if (node->keeper.attached && bound_publish(&node->bound, sample.census.ensemble,
                                               motion_moment(&node->motion), &sample.reference))
        sample.flags |= MESSAGE_BOUNDED;
    describe_links(node, now, &sample);
    node->sent = sample;
    node->motion.hold_until = instant_add_s(now, 2.0 * sample.timer_max_s);

    ROSTER_EACH (&node->roster, neighbor) {
        neighbor->ours.flags |= ENTRY_AGREED;
        compare(node, neighbor);
        if (neighbor->edge.kind != EDGE_CLOSE)
            neighbor->ours.flags &= (uint8_t)~ENTRY_AGREED;
        follow_edge(node, neighbor);
    }
    apply_edges(node);
}

static bool reached(const struct node *node, const struct address *address, struct instant now)
{
    ROSTER_EACH (&node->roster, neighbor)
        if (address_same(&neighbor->contact.address, address) &&
            !contact_silent(&neighbor->contact, now))
            return true;
    return false;
}

/* At the start of a large LAN everybody hears the same few hosts first, and must not swamp them. */
static bool open_to_unicast(const struct node *node, const struct neighbor *neighbor,
                            struct instant now)
{
    return neighbor->contact.id != 0 && !contact_silent(&neighbor->contact, now) &&
           (!crowded(node) || neighbor_answers(neighbor) ||
            path_last_arrival(&neighbor->unicast)->sequence != 0);
}

static const struct neighbor *next_to_probe(struct node *node, struct instant now)
{
    for (unsigned i = 0; i < ROSTER_NEIGHBORS; i++) {
        unsigned place = (node->next_probe + i) % ROSTER_NEIGHBORS;
        const struct neighbor *neighbor = &node->roster.neighbors[place];

        if (!open_to_unicast(node, neighbor, now))
            continue;
        if (node->sent.sequence % PROBE_EVERY != 0 && !neighbor_sways(neighbor, now))
            return NULL;
        node->next_probe = (place + 1) % ROSTER_NEIGHBORS;
        return neighbor;
    }
    return NULL;
}

static size_t plan_routes(struct node *node, struct instant now, struct route *routes)
{
    const struct neighbor *probed = next_to_probe(node, now);
    uint32_t sequence = node->sent.sequence;
    size_t count = 0;

    for (uint8_t channel = 0; channel < CHANNELS_MAX; channel++)
        if (node->channels & (1U << channel))
            routes[count++] = (struct route){.sequence = sequence, .channel = channel};
    ROSTER_EACH (&node->roster, neighbor) {
        const struct contact *contact = &neighbor->contact;

        if (neighbor == probed ||
            (neighbor_needs_unicast(neighbor) && open_to_unicast(node, neighbor, now)))
            routes[count++] =
                (struct route){sequence, true, contact->channel, contact->address, contact->id};
    }
    for (size_t i = 0; i < node->peer_count; i++)
        if (!reached(node, &node->peers[i], now))
            routes[count++] = (struct route){sequence, true, 0, node->peers[i], 0};
    return count;
}

/* Patience that was only for a crowd's sake ends with it, which frees the places that it took. */
static void shorten_timeouts(struct node *node)
{
    ROSTER_EACH (&node->roster, neighbor)
        neighbor->contact.timeout_s =
            fmin(neighbor->contact.timeout_s,
                 pace_timeout_s(&node->pace, neighbor->theirs.sample.timer_max_s));
}

size_t node_tick(struct node *node, struct instant now, struct route routes[NODE_ROUTES_MAX])
{
    if (!pace_due(&node->pace, now, load(node, now)))
        return 0;
    motion_advance(&node->motion, now);
    shorten_timeouts(node);
    roster_review(&node->roster, now, crowded(node));
    ROSTER_EACH (&node->roster, neighbor)
        if (contact_silent(&neighbor->contact, now))
            neighbor->edge = (struct edge){.kind = EDGE_UNMEASURED};
    founders_vote(&node->roster, &node->sent, now);
    gap_review(node);
    membership_review(node, now);
    attendance_review(&node->attendance, &node->roster, node->keeper.census.size, now,
                      2 * membership_timeout_s(node));
    given_up_merge(&node->given_up, &node->given_up, &node->helm.course, node->motion.law.software);
    pace_fired(&node->pace, now, random_between(&node->random, 0, 1));
    take_sample(node, now);
    report_verdicts(node, now);
    return plan_routes(node, now, routes);
}

size_t node_leave(struct node *node, struct instant now, struct route routes[NODE_ROUTES_MAX])
{
    motion_advance(&node->motion, now);
    take_sample(node, now);
    node->sent.flags |= MESSAGE_LEAVING;
    return plan_routes(node, now, routes);
}

void node_compose(const struct node *node, const struct route *route, struct message *message)
{
    message->sample = node->sent;
    message->channel = route->unicast ? 0 : route->channel;
    message->entry_count = 0;
    message->claim_count = jury_claims(&node->helm.jury, node->sent.software, message->claims);
    memset(message->departures, 0, sizeof(message->departures));
    if (!route->unicast) {
        stamp_log_before(&node->departures[route->channel], route->sequence, message->departures);
        ROSTER_EACH (&node->roster, neighbor)
            neighbor_entry(neighbor, false, &message->entries[message->entry_count++]);
        return;
    }

    int index = roster_find(&node->roster, route->neighbor);
    message->sample.flags |= MESSAGE_UNICAST;
    if (index >= 0) {
        const struct neighbor *neighbor = &node->roster.neighbors[index];

        stamp_log_before(&neighbor->unicast_departures, route->sequence, message->departures);
        neighbor_entry(neighbor, true, &message->entries[message->entry_count++]);
    }
}

void node_sent(struct node *node, const struct route *route, struct instant sent)
{
    struct stamp stamp = {route->sequence, sent};
    int index = roster_find(&node->roster, route->neighbor);

    if (!route->unicast)
        stamp_log_put(&node->departures[route->channel], stamp);
    else if (index >= 0)
        stamp_log_put(&node->roster.neighbors[index].unicast_departures, stamp);
}

static const struct entry *entry_for(uint64_t id, const struct message *message)
{
    for (unsigned i = 0; i < message->entry_count; i++)
        if (message->entries[i].id == id)
            return &message->entries[i];
    return NULL;
}

/* Our id is new at each start and our sequence only rises, so a recording cannot answer us. */
static const struct entry *answer_in(const struct node *node, const struct message *message)
{
    const struct entry *entry = entry_for(node->id, message);

    return entry && node->sent.sequence - entry->heard < FRESH_SAMPLES ? entry : NULL;
}

/* Whether the message is, or tells of, a sample under our id that we never took. */
static bool id_in_use(const struct node *node, const struct message *message)
{
    const struct sample *sample = &message->sample;
    const struct entry *entry = entry_for(node->id, message);

    if (sample->id != node->id)
        return entry && sequence_after(entry->heard, node->sent.sequence);
    return sequence_after(sample->sequence, node->sent.sequence) ||
           (sample->sequence == node->sent.sequence &&
            sample->hardware.ns != node->sent.hardware.ns);
}

/* A clone has our random numbers too, but not our reading of the clock. */
static void take_new_id(struct node *node, struct instant now)
{
    node->random.state ^= random_mix((uint64_t)now.ns);
    node->id = node->sent.id = random_next(&node->random) | 1;
    roster_init(&node->roster, node->id);
    ROSTER_EACH (&node->roster, neighbor) {
        neighbor->theirs.entry = (struct entry){0};
        neighbor->edge = (struct edge){.kind = EDGE_UNMEASURED};
        follow_edge(node, neighbor);
    }
    apply_edges(node);
    membership_renamed(node);
    report_event(node, (struct node_event){.kind = NODE_EVENT_NEW_ID, .neighbor = node->id});
}

static struct neighbor *admit(struct node *node, const struct message *message,
                              const struct arrival *arrival, bool names_us)
{
    const struct sample *sample = &message->sample;
    struct applicant applicant = {
        .sample = sample,
        .contact = {.id = sample->id,
                    .address = arrival->source,
                    .channel = sample->flags & MESSAGE_UNICAST ? 0 : arrival->channel,
                    .multicast = !(sample->flags & MESSAGE_UNICAST),
                    .heard = arrival->received,
                    .timeout_s = pace_timeout_s(&node->pace, sample->timer_max_s)},
        .names_us = names_us,
        .crowded = crowded(node),
    };

    if (sample->flags & MESSAGE_LEAVING)
        return NULL;
    return roster_admit(&node->roster, &applicant, &node->sent);
}

/* How long the sample shows our clocks to have stood still, or 0. Unlike the arrival's timestamp,
 * `now` cannot be too early. */
static double time_lost_s(struct node *node, int index, const struct sample *sample,
                          const struct address *source, struct instant now)
{
    double lost_s = index < 0 ? pause_shown_by_stranger(&node->roster, sample, source, now) : 0;
    double radius_s;
    double growth;

    if (index >= 0 && node->roster.neighbors[index].last_view.valid)
        return pause_shown_by(&node->roster.neighbors[index], sample, now);
    /* A crowd's datagrams must stay cheap, and one that is hardly ahead shows nothing. */
    if (lost_s > 0 || instant_diff_s(sample->software, node->motion.law.software) < PAUSE_MIN_S)
        return lost_s;
    motion_advance(&node->motion, now);
    return bound_radius(&node->bound, motion_moment(&node->motion), &radius_s, &growth)
               ? pause_shown_by_member(sample, node->bound.ensemble, node->keeper.census.founded,
                                       node->motion.law.software, radius_s)
               : 0;
}

bool node_receive(struct node *node, const struct message *message, const struct arrival *arrival,
                  struct instant now)
{
    const struct sample *sample = &message->sample;

    if (!(sample->flags & MESSAGE_UNICAST) && arrival->channel >= CHANNELS_MAX)
        return false;
    if (id_in_use(node, message)) {
        motion_advance(&node->motion, now);
        take_new_id(node, now);
    }
    if (sample->id == node->id)
        return false;
    pace_hear(&node->pace, sample->id, sample->population);

    const struct entry *entry = answer_in(node, message);
    int index = roster_find(&node->roster, sample->id);
    double lost_s = time_lost_s(node, index, sample, &arrival->source, now);
    struct neighbor *neighbor =
        index >= 0 ? &node->roster.neighbors[index] : admit(node, message, arrival, entry != NULL);
    if (!neighbor)
        return true;
    if (lost_s > 0) {
        motion_advance(&node->motion, now);
        neighbor_disturb(neighbor);
        neighbor->overtook = true;
        membership_paused(node, lost_s, membership_pause_end(node));
    }
    if (index < 0 && !(sample->flags & MESSAGE_RUNNING))
        pace_welcome(&node->pace, now);
    if (!neighbor_receive(neighbor, node->id, message, entry, arrival, node->departures))
        return false;

    motion_advance(&node->motion, now);
    neighbor->contact.timeout_s = pace_timeout_s(&node->pace, neighbor->theirs.sample.timer_max_s);
    if (sample->flags & MESSAGE_LEAVING) {
        /* It keeps its record, so that its last messages cannot be played again. */
        neighbor->contact.heard = instant_add_s(now, -1.01 * neighbor->contact.timeout_s);
        neighbor->theirs.entry = (struct entry){0};
    }
    compare(node, neighbor);
    follow_edge(node, neighbor);
    apply_edges(node);
    if (pause_shared(neighbor, sample, now))
        membership_paused(node, sample->pause.lost_s, sample->pause.until);
    membership_hear(node, neighbor);
    helm_hear(node, neighbor, message);
    if (neighbor->edge.used && sample->given_up.host != 0)
        given_up_merge(&node->given_up, &sample->given_up, &node->helm.course,
                       node->motion.law.software);
    return true;
}

void node_clock_disturbed(struct node *node, struct instant now)
{
    motion_advance(&node->motion, now);
    ROSTER_EACH (&node->roster, neighbor) {
        neighbor_disturb(neighbor);
        neighbor->last_view.valid = false;
        compare(node, neighbor);
        follow_edge(node, neighbor);
    }
    apply_edges(node);
    node->bound = (struct bound){0};
    node->membership.slept = true;
    node->helm.outside = (struct outside){0};
}
