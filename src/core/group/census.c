#include "core/group/census.h"

#include <math.h>
#include <stdlib.h>

#define CALM_SAMPLES 10

void census_found(struct census_keeper *keeper, uint64_t ensemble, struct instant software)
{
    keeper->census =
        (struct census){.ensemble = ensemble, .founded = software, .subtree = 1, .size = 1};
    keeper->attached = true;
    keeper->steady = false;
    keeper->calm = 0;
}

void census_join(struct census_keeper *keeper, const struct sample *sample, struct instant now)
{
    keeper->census = sample->census;
    keeper->census.parent = sample->id;
    if (keeper->census.hops < UINT8_MAX)
        keeper->census.hops++;
    keeper->census.subtree = 1;
    keeper->steady = false;
    keeper->beat_heard = now;
}

bool census_expire(struct census_keeper *keeper, struct instant now, double timeout_s)
{
    const struct census *census = &keeper->census;

    if (census->parent == 0 ||
        (!keeper->orphaned &&
         instant_diff_s(now, keeper->beat_heard) < timeout_s * (1 + fmin(census->hops, 8) / 8)))
        return false;
    keeper->retired[keeper->next_retired].ensemble = census->ensemble;
    keeper->retired[keeper->next_retired].beat = census->beat;
    keeper->next_retired = (keeper->next_retired + 1) % CENSUS_RETIRED;
    return true;
}

static bool retired(const struct census_keeper *keeper, const struct census *census)
{
    for (unsigned i = 0; i < CENSUS_RETIRED; i++)
        if (keeper->retired[i].ensemble == census->ensemble &&
            !sequence_after(census->beat, keeper->retired[i].beat))
            return true;
    return false;
}

/* When ensembles on one time meet, the older name stays. */
static bool older(const struct census *a, const struct census *b)
{
    if (a->founded.ns != b->founded.ns)
        return a->founded.ns < b->founded.ns;
    return a->ensemble < b->ensemble;
}

static void choose_ensemble(struct census_keeper *keeper, const struct roster *roster,
                            struct instant now)
{
    ROSTER_EACH (roster, neighbor) {
        const struct census *theirs = &neighbor->theirs.sample.census;

        if (neighbor->edge.used && theirs->ensemble != keeper->census.ensemble &&
            older(theirs, &keeper->census) && !retired(keeper, theirs))
            census_join(keeper, &neighbor->theirs.sample, now);
    }
}

/* Whether the parent has shown that it is no longer on our time. Silence shows nothing. */
static bool parent_gone(const struct census *census, const struct roster *roster)
{
    int index = roster_find(roster, census->parent);

    if (index < 0)
        return false;

    const struct neighbor *parent = &roster->neighbors[index];
    return parent->theirs.sample.census.ensemble != census->ensemble ||
           (parent->theirs.sample.flags & MESSAGE_LEAVING) || neighbor_disturbed(parent) ||
           parent->edge.kind == EDGE_TIME_APART;
}

/* A link to the parent that has only become noisy does not cut the ensemble in two. */
static bool leads_to_root(const struct census *census, const struct neighbor *neighbor,
                          struct instant now)
{
    return neighbor->theirs.sample.census.ensemble == census->ensemble &&
           (neighbor->edge.used ||
            (neighbor->contact.id == census->parent && neighbor_in_touch(neighbor, now)));
}

/* Hosts that are well linked to each other and poorly to the root hang on one poor link, which the
 * law then weighs as a trunk. The order of their ids says whose link that is. */
static unsigned cost_of_parent(const struct census *census, const struct neighbor *neighbor,
                               uint64_t own_id)
{
    const struct sample *sample = &neighbor->theirs.sample;
    unsigned cost = 4U * sample->census.hops + (sample->id != census->parent);

    if (!neighbor->edge.used)
        return cost + 8U * UINT8_MAX;
    if (sample->id != census->parent && sample->census.hops + (sample->id > own_id) > census->hops)
        cost += 8;
    return cost + (neighbor->edge.poor ? 6 : 0);
}

static void follow_root(struct census_keeper *keeper, const struct roster *roster,
                        struct instant now)
{
    struct census *census = &keeper->census;
    const struct sample *parent = NULL;
    unsigned least_cost = UINT32_MAX;

    ROSTER_EACH (roster, neighbor) {
        const struct sample *sample = &neighbor->theirs.sample;
        unsigned cost = cost_of_parent(census, neighbor, roster->own_id);

        if (!leads_to_root(census, neighbor, now))
            continue;
        if (sequence_after(sample->census.beat, census->beat)) {
            census->beat = sample->census.beat;
            keeper->beat_heard = now;
        }
        if (cost < least_cost && sample->census.parent != roster->own_id) {
            least_cost = cost;
            parent = sample;
        }
    }
    keeper->attached = parent != NULL;
    keeper->steady = parent && (parent->flags & MESSAGE_STEADY);
    keeper->orphaned =
        (!parent || parent->census.hops >= census->hops) && parent_gone(census, roster);
    if (!parent || keeper->orphaned)
        return;
    census->parent = parent->id;
    census->hops = (uint8_t)(parent->census.hops + (parent->census.hops < UINT8_MAX));
    census->size = parent->census.size;
}

static void keep_tally(struct census_keeper *keeper)
{
    struct census *census = &keeper->census;

    census->beat += census->beat == UINT32_MAX ? 2 : 1;
    census->size = census->subtree;
    if (abs(census->size - (int)keeper->calm_size) > census->size / 8) {
        keeper->calm_size = census->size;
        keeper->calm = 0;
    }
    keeper->calm += keeper->calm < CALM_SAMPLES;
    keeper->steady = keeper->calm == CALM_SAMPLES;
}

bool census_is_child(const struct census_keeper *keeper, const struct roster *roster,
                     const struct neighbor *neighbor, struct instant now)
{
    const struct census *theirs = &neighbor->theirs.sample.census;

    return (neighbor->edge.used || neighbor_in_touch(neighbor, now)) &&
           theirs->ensemble == keeper->census.ensemble && theirs->parent == roster->own_id &&
           theirs->hops > keeper->census.hops;
}

void census_update(struct census_keeper *keeper, const struct roster *roster, struct instant now)
{
    struct census *census = &keeper->census;
    unsigned subtree = 1;
    double spread_s = 0;

    choose_ensemble(keeper, roster, now);
    if (census->parent != 0)
        follow_root(keeper, roster, now);
    ROSTER_EACH (roster, neighbor) {
        const struct census *theirs = &neighbor->theirs.sample.census;

        if (census_is_child(keeper, roster, neighbor, now)) {
            subtree += theirs->subtree;
            spread_s =
                fmax(spread_s, neighbor->edge.used ? fabs(neighbor->edge.phase_s) + theirs->spread_s
                                                   : CENSUS_UNSETTLED_S);
        } else if (neighbor->edge.used && theirs->ensemble != census->ensemble) {
            spread_s = CENSUS_UNSETTLED_S;
        }
    }
    census->subtree = (uint16_t)(subtree < UINT16_MAX ? subtree : UINT16_MAX);
    census->spread_s = (float)fmin(spread_s, CENSUS_UNSETTLED_S);
    if (census->parent == 0)
        keep_tally(keeper);
}
