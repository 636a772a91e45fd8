#include "core/group/verdict.h"

#define PASSING_SAMPLES 50

enum neighbor_verdict verdict_on(const struct group *group, const struct surroundings *around,
                                 const struct neighbor *neighbor, struct instant now)
{
    if (neighbor->theirs.sample.flags & MESSAGE_LEAVING)
        return NEIGHBOR_LEFT;
    if (contact_silent(&neighbor->contact, now))
        return NEIGHBOR_SILENT;
    /* On a crowded LAN it may just have no place for us, unless nobody at all has. */
    if (neighbor->unanswered > NEIGHBOR_PATIENCE)
        return neighbor->theirs.sample.population >= NEIGHBORS_MAX && around->sent->degree > 0
                   ? NEIGHBOR_NOT_CHOSEN
                   : NEIGHBOR_ONE_WAY;
    switch (neighbor->edge.kind) {
    case EDGE_UNMEASURED:
        return neighbor->disturbed ? NEIGHBOR_DISTURBED : NEIGHBOR_MEASURING;
    case EDGE_OTHER_DRIFT:
        return NEIGHBOR_OTHER_DRIFT;
    case EDGE_NOISY:
        return neighbor->age < MEASURING_SAMPLES ? NEIGHBOR_MEASURING : NEIGHBOR_NOISY;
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
    return group->roster.records[neighbor->slot].refusals > NEIGHBOR_PATIENCE ? NEIGHBOR_REFUSES_US
                                                                              : NEIGHBOR_JOINING;
}

void verdict_review(struct group *group, const struct surroundings *around, struct instant now)
{
    EACH_NEIGHBOR (around->neighbors, neighbor) {
        struct membership_record *record = &group->roster.records[neighbor->slot];
        bool refused = neighbor->edge.kind == EDGE_CLOSE && !neighbor->edge.used;

        record->refusals = refused ? record->refusals + 1 : 0;

        enum neighbor_verdict verdict = verdict_on(group, around, neighbor, now);
        bool passing = verdict == NEIGHBOR_NOISY || verdict >= NEIGHBOR_TIME_APART;

        /* Every merge passes through some verdicts. They are only news if they last. */
        record->unannounced = verdict == record->announced ? 0 : record->unannounced + 1;
        if (record->unannounced <= (passing ? PASSING_SAMPLES : 0))
            continue;
        events_add(around->change.events, (struct node_event){.kind = NODE_EVENT_NEIGHBOR,
                                                              .neighbor = neighbor->contact.id,
                                                              .address = neighbor->contact.address,
                                                              .verdict = verdict});
        record->announced = verdict;
        record->unannounced = 0;
    }
}
