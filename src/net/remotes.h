/* What the network knows of each neighbour that it sends unicast to. Only sending makes an entry,
 * so strangers cannot fill the table. No I/O. */
#ifndef CHRONOSYNC_NET_REMOTES_H
#define CHRONOSYNC_NET_REMOTES_H

#include "core/node.h"
#include "net/ptp_handshake.h"
#include "net/stamp_kind.h"

#define REMOTES_MAX (2 * MESSAGE_ENTRIES_MAX)

/* How our unicast gets to a neighbour. */
struct remote_way {
    unsigned interface; /* that its unicast comes in on, and so ours is taken to leave by; or 0 */
    bool in_ptp;
    bool hardware; /* it ought to have the NIC's timestamps */
};

struct remote {
    struct address address; /* a port of 0: the place is free */
    uint32_t sequence;      /* of the last sample sent to it */
    struct remote_way way;
    struct remote_way judged; /* the one that `kind` is about */
    struct stamp_kind kind;
    struct ptp_handshake handshake;
};

/* Starts zeroed. */
struct remotes {
    uint32_t sequence; /* of the last sample sent to any */
    struct remote items[REMOTES_MAX];
};

/* NULL if it has no entry. */
struct remote *remotes_find(struct remotes *remotes, const struct address *address);

/* The entry for a route that is being sent. A new one takes the place that has been idle longest,
 * and starts with that `interface`. */
struct remote *remotes_use(struct remotes *remotes, const struct route *route, unsigned interface);

/* Forgets what timestamps its datagrams got, if its way has changed. */
void remote_review_kind(struct remote *remote);

/* Whether a neighbour that is still sent to is measured with that interface's NIC. */
bool remotes_use_nic(const struct remotes *remotes, unsigned interface, bool only_in_ptp);

#endif
