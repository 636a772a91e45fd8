#include "core/neighbor.h"

const struct neighbor *neighbor_find(const struct neighbor *neighbors, uint64_t id)
{
    EACH_NEIGHBOR (neighbors, neighbor)
        if (neighbor->contact.id == id)
            return neighbor;
    return NULL;
}

struct address neighbor_address(const struct neighbor *neighbors, uint64_t id)
{
    const struct neighbor *neighbor = neighbor_find(neighbors, id);

    return neighbor ? neighbor->contact.address : (struct address){0};
}

bool neighbor_needs_unicast(const struct neighbor *neighbor)
{
    return neighbor->wants_unicast || (neighbor->theirs.entry.flags & ENTRY_WANTS_UNICAST);
}

bool neighbor_in_touch(const struct neighbor *neighbor, struct instant now)
{
    enum edge_kind kind = neighbor->edge.kind;

    return (kind == EDGE_UNMEASURED || kind == EDGE_NOISY) && neighbor_answers(neighbor) &&
           !contact_silent(&neighbor->contact, now) && !neighbor->disturbed &&
           !(neighbor->theirs.sample.flags & MESSAGE_SLEPT);
}
