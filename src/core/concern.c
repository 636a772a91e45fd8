#include "core/concern.h"

size_t node_concerns(const struct node *node, struct instant now,
                     struct concern concerns[CONCERNS_MAX])
{
    struct node_status status;

    node_status(node, now, &status);
    concerns[0] = (struct concern){
        .kind = status.neighbors_used > 0 ? CONCERN_JOINING : CONCERN_NO_NEIGHBOR, .problem = true};
    return status.state != NODE_SYNCHRONIZED;
}
