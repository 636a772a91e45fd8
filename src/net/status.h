/* How the network fares at one instant, as plain data. Strings are borrowed, must last until
 * control returns to the event loop, and may hold any bytes. */
#ifndef CHRONOSYNC_NET_STATUS_H
#define CHRONOSYNC_NET_STATUS_H

#include "net/address.h"

#define NETWORK_CAUSES_MAX 16

struct send_status {
    const char *transmit_timestamps; /* one word, such as "kernel" */
    const char *receive_timestamps;
    const char *transmit_fault; /* why the kernel's are not used, or NULL */
    const char *send_error;     /* why the last send failed, or NULL */
};

struct interface_status {
    const char *name;
    uint8_t channel; /* as in the neighbour reports */
    struct send_status sending;
};

struct peer_status {
    const char *name;
    const char *state;               /* one word, such as "silent" */
    const char *failure;             /* of the last look-up, or NULL */
    char address[ADDRESS_TEXT_SIZE]; /* "": not known */
};

struct drop_count {
    const char *cause; /* one word, such as "truncated" */
    uint64_t count;
};

struct network_status {
    size_t interface_count;
    struct interface_status interfaces[CHANNELS_MAX];
    struct send_status unicast;
    size_t wait_count;
    const char *waits[CHANNELS_MAX]; /* each completes "waiting for ..." */
    bool any_will_do;                /* no interfaces are named */
    size_t unplugged_count;
    const char *unplugged[CHANNELS_MAX]; /* ports without a carrier that may be missed */
    const char *without_ipv4;            /* an interface on which IPv6 stands in, or NULL */
    const char *filtering;               /* one with a reverse-path filter, or NULL */
    uint64_t filtered;                   /* packets of any program that such filters dropped */
    size_t nic_fault_count;
    const char *nic_faults[CHANNELS_MAX]; /* why hardware timestamps are not used */

    size_t peer_count;
    struct peer_status peers[NODE_PEERS_MAX];

    uint64_t packets_sent;
    uint64_t packets_received;
    size_t cause_count; /* every cause, also those with a count of 0 */
    struct drop_count dropped[NETWORK_CAUSES_MAX];
};

#endif
