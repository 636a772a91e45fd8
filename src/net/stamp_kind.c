#include "net/stamp_kind.h"

/* Each timestamp that comes adds one to the score, and each that does not takes one off. The kind
 * changes at two different scores, so a NIC that misses some does not make it flap. */
#define SCORE_MAX 16
#define SCORE_STEADY 4

void stamp_supply_expect(struct stamp_supply *supply)
{
    if (supply->score < 0)
        *supply = (struct stamp_supply){0};
    supply->score--;
}

void stamp_supply_deliver(struct stamp_supply *supply)
{
    supply->score = supply->score + 2 < SCORE_MAX ? supply->score + 2 : SCORE_MAX;
    if (supply->score >= SCORE_STEADY)
        supply->steady = true;
}

bool stamp_kind_is_hardware(const struct stamp_kind *kind)
{
    return kind->transmit.steady && kind->receive.steady;
}

void stamp_kind_presume(struct stamp_kind *kind, bool hardware)
{
    kind->transmit = kind->receive = (struct stamp_supply){hardware ? SCORE_MAX : 0, hardware};
}
