/* Which timestamps the datagrams of one path get. No I/O. */
#ifndef CHRONOSYNC_NET_STAMPING_H
#define CHRONOSYNC_NET_STAMPING_H

#include <stdbool.h>
#include <stdint.h>

/* The kernel's transmit timestamps count as gone after this many samples without one. */
#define STAMPING_PATIENCE 8

/* Where a timestamp comes from, worst first. */
enum stamp_source {
    STAMP_USER, /* the daemon's own reading of the clock */
    STAMP_KERNEL,
    STAMP_HARDWARE,
};

/* Starts zeroed. */
struct stamping {
    enum stamp_source transmit;
    enum stamp_source receive;
    uint32_t sequence;       /* of the newest sample sent */
    unsigned since_any;      /* samples since the kernel gave a transmit timestamp */
    unsigned since_timely;   /* and since it gave one in time for the next sample to carry */
    unsigned since_hardware; /* and since the NIC did */
};

/* Notes a transmit timestamp of the sample with that sequence number. */
void stamping_note(struct stamping *stamping, uint32_t sequence, enum stamp_source source);

/* Why the kernel's transmit timestamps are not used: "late" or "missing". Else NULL. */
const char *stamping_fault(const struct stamping *stamping);

const char *stamp_source_name(enum stamp_source source);

#endif
