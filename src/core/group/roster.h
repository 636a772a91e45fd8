/* Which of the hosts that we hear are our neighbours. On a small LAN all are. On a large one, ids
 * are hashed onto several rings, and each host takes the next host either way round each ring.
 * That choice is mutual, and gives a connected, well-mixed graph. The spare places go to hosts
 * that ask for them, which joins LANs and meshes where not everybody hears everybody. */
#ifndef CHRONOSYNC_CORE_GROUP_ROSTER_H
#define CHRONOSYNC_CORE_GROUP_ROSTER_H

#include "core/measure/neighbor.h"

#define ROSTER_NEIGHBORS MESSAGE_ENTRIES_MAX
#define ROSTER_STRANGERS (NODE_REPORTS_MAX - ROSTER_NEIGHBORS)
#define ROSTER_RINGS 6
/* Messages that a neighbour may send without naming us before we stop expecting it to. */
#define ROSTER_PATIENCE 10

struct roster {
    uint64_t own_id;
    uint64_t positions[ROSTER_RINGS];
    uint64_t nearest[ROSTER_RINGS][2]; /* how far round each ring the closest neighbour is */
    uint64_t ids[ROSTER_NEIGHBORS];    /* a compact copy for look-ups; 0: free */
    uint16_t terms;
    struct contact strangers[ROSTER_STRANGERS]; /* a sample of the others, for reports only */
    struct neighbor neighbors[ROSTER_NEIGHBORS];
};

/* Runs the statement that follows for each neighbour. */
#define ROSTER_EACH(roster, neighbor)                                       \
    for (__auto_type(neighbor) = &(roster)->neighbors[0];                   \
         (neighbor) < (roster)->neighbors + ROSTER_NEIGHBORS; (neighbor)++) \
        if ((neighbor)->contact.id != 0)

/* The neighbours stay, so this also serves to change the id. */
void roster_init(struct roster *roster, uint64_t own_id);

/* The neighbour's index, or -1. */
int roster_find(const struct roster *roster, uint64_t id);

/* A host that is no neighbour has been heard. */
struct applicant {
    const struct sample *sample;
    struct contact contact;
    bool names_us;
    bool crowded; /* more hosts are heard than can be neighbours */
};

/* Returns its new record, or NULL if it stays a stranger. `own` is our last sample. */
struct neighbor *roster_admit(struct roster *roster, const struct applicant *applicant,
                              const struct sample *own);

void roster_remove(struct roster *roster, struct neighbor *neighbor);

/* Forgets hosts that are long gone, and settles which neighbours must be kept. */
void roster_review(struct roster *roster, struct instant now, bool crowded);

#endif
