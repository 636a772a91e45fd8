/* The problems that the daemon sees around the protocol. No I/O. */
#ifndef CHRONOSYNC_CONTROL_SYMPTOMS_H
#define CHRONOSYNC_CONTROL_SYMPTOMS_H

#include "common/problems.h"
#include "control/snapshot.h"

#define REMEDY_OPEN_THE_WAY                                                                   \
    "Let the daemon's UDP port and IGMP or MLD through both hosts' firewalls, and check the " \
    "switch's multicast snooping. Where multicast cannot pass, name the other host in peers."
#define REMEDY_NOISY_LINK "Use a wired, idle link, or raise tolerance."

/* A count of dropped packets, and when it last rose. */
struct drop_record {
    uint64_t count;
    double rose_s;
};

/* Starts zeroed. */
struct drop_history {
    struct drop_record causes[NETWORK_CAUSES_MAX]; /* as in a snapshot */
    struct drop_record filtered;
};

/* Whether any host with our key is heard. */
bool symptoms_anyone_heard(const struct snapshot *snapshot);

/* For problems_lasting. */
double symptoms_patience_s(const struct snapshot *snapshot);

/* Refused packets, interfaces and links: whatever may keep the host from synchronizing. */
void symptoms_of_network(struct problems *problems, const struct snapshot *snapshot,
                         struct drop_history *drops);

void symptoms_of_settings(struct problems *problems, const struct snapshot *snapshot);

#endif
