/* When to join a multicast group anew. A snooping switch forgets a member after some minutes, or
 * when it restarts, and the kernel reports again only if a querier asks. No I/O. */
#ifndef CHRONOSYNC_NET_RENEWAL_H
#define CHRONOSYNC_NET_RENEWAL_H

#include <stdbool.h>

/* Well within the 260 s for which a switch usually keeps a member. */
#define RENEWAL_PERIOD_S 60

/* Zero it on joining. */
struct renewal {
    bool heard; /* the caller sets it when a multicast datagram arrives */
    unsigned age_s;
    unsigned quiet_s;
    unsigned attempts; /* since the group was last heard */
};

/* Call it once a second. It says to renew when the group falls quiet, then ever more rarely, and
 * every RENEWAL_PERIOD_S in any case. */
bool renewal_due(struct renewal *renewal);

#endif
