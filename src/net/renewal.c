#include "net/renewal.h"

#define PATIENCE_S 2U

bool renewal_due(struct renewal *renewal)
{
    if (renewal->heard)
        *renewal = (struct renewal){.age_s = renewal->age_s};
    else
        renewal->quiet_s++;

    bool quiet = renewal->quiet_s >= PATIENCE_S << renewal->attempts;

    if (++renewal->age_s < RENEWAL_PERIOD_S && !quiet)
        return false;
    *renewal = (struct renewal){.attempts = renewal->attempts + quiet};
    return true;
}
