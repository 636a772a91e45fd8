/* What the daemon knows at one instant, as plain data for the control socket to report. Strings
 * are borrowed, must last until control returns to the event loop, and may hold any bytes. */
#ifndef CHRONOSYNC_CONTROL_SNAPSHOT_H
#define CHRONOSYNC_CONTROL_SNAPSHOT_H

#include "common/problems.h"
#include "core/concern.h"

#define SNAPSHOT_CLOCKS_MAX 4
#define SNAPSHOT_CAUSES_MAX 16
#define SNAPSHOT_KEYS_MAX 4
#define SNAPSHOT_SETTINGS_MAX 32
#define SNAPSHOT_ADDRESS_SIZE 80

struct snapshot_clock {
    const char *name;  /* "system", or a device */
    const char *fault; /* why it cannot be steered now, or NULL */
    bool has_offset;
    double offset_s; /* the steered clock less ϑ */
    uint64_t steps;
    uint64_t meddlings;   /* by other programs, as far as noticed */
    double meddled_ago_s; /* since the last of those */
};

struct snapshot_outlet {
    const char *transmit_timestamps; /* one word, such as "kernel" */
    const char *receive_timestamps;
    const char *transmit_fault; /* why the kernel's are not used, or NULL */
    const char *send_error;     /* why the last send failed, or NULL */
};

struct snapshot_interface {
    const char *name;
    uint8_t channel; /* as in the neighbour reports */
    struct snapshot_outlet outlet;
};

struct snapshot_peer {
    const char *name;
    const char *state;                   /* one word, such as "silent" */
    const char *failure;                 /* of the last look-up, or NULL */
    char address[SNAPSHOT_ADDRESS_SIZE]; /* "": not known */
};

struct snapshot_drops {
    const char *cause; /* one word, such as "truncated" */
    uint64_t count;
};

/* This host's anchor clock, its feed to chronyd, its measurement log, or its saved state. */
struct snapshot_duty {
    const char *name;   /* of the clock or the socket; NULL if there is none */
    const char *reason; /* why it is not at work now, or NULL */
};

struct snapshot {
    struct node_status status;
    struct instant system_time; /* the real CLOCK_REALTIME at the instant of status.time */

    size_t concern_count;
    struct concern concerns[CONCERNS_MAX];
    char concern_addresses[CONCERNS_MAX][SNAPSHOT_ADDRESS_SIZE]; /* "": not known */

    size_t neighbor_count;
    struct neighbor_report neighbors[NODE_REPORTS_MAX];
    char addresses[NODE_REPORTS_MAX][SNAPSHOT_ADDRESS_SIZE]; /* each neighbour's, as text */

    size_t clock_count; /* the steered clocks; 0 with steer = "none" */
    struct snapshot_clock clocks[SNAPSHOT_CLOCKS_MAX];

    struct snapshot_duty anchor;
    struct snapshot_duty feed;
    struct snapshot_duty measurement_log;
    struct snapshot_duty state_dir;
    char anchor_addresses[MESSAGE_CLAIMS_MAX][SNAPSHOT_ADDRESS_SIZE]; /* "": not a neighbour */

    size_t interface_count;
    struct snapshot_interface interfaces[CHANNELS_MAX];
    struct snapshot_outlet unicast;
    size_t wait_count;
    const char *waits[CHANNELS_MAX]; /* each completes "waiting for ..." */
    size_t nic_fault_count;
    const char *nic_faults[CHANNELS_MAX]; /* why hardware timestamps are not used */

    size_t peer_count;
    struct snapshot_peer peers[NODE_PEERS_MAX];

    size_t key_count;
    uint32_t key_ids[SNAPSHOT_KEYS_MAX]; /* the first one signs */
    size_t pending_count;
    const char *pending[SNAPSHOT_SETTINGS_MAX]; /* changed settings that need a restart */

    uint64_t packets_sent;
    uint64_t packets_received;
    size_t cause_count; /* every cause, also those with a count of 0 */
    struct snapshot_drops dropped[SNAPSHOT_CAUSES_MAX];

    const struct problems *problems; /* as health_judge found them from all of the above */
};

#endif
