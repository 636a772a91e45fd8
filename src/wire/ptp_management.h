/* The management messages of IEEE 1588 (clause 15) that ask a PTP daemon how it is. */
#ifndef CHRONOSYNC_WIRE_PTP_MANAGEMENT_H
#define CHRONOSYNC_WIRE_PTP_MANAGEMENT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define PTP_GET_BYTES 54
#define PTP_MAC_BYTES 6
#define PTP_STATE_SLAVE 9

enum ptp_topic {
    PTP_CLOCK_DESCRIPTION = 0x0001, /* each port answers */
    PTP_DEFAULT_DATA_SET = 0x2000,
    PTP_PORT_DATA_SET = 0x2004, /* each port answers */
};

/* A daemon ignores messages with other values than its own. */
struct ptp_scope {
    uint8_t transport; /* transportSpecific: 1 for gPTP, and otherwise 0 */
    uint8_t domain;
};

/* What its topic does not give is 0. */
struct ptp_answer {
    enum ptp_topic topic;
    struct ptp_scope scope;
    unsigned port_count;
    uint8_t clock_class;
    uint8_t port_state;
    uint8_t mac[PTP_MAC_BYTES]; /* of the port, or that which the clock's identity was made of */
};

/* A GET for all ports, which the daemon does not pass on. */
void ptp_management_get(enum ptp_topic topic, struct ptp_scope scope, uint8_t bytes[PTP_GET_BYTES]);

/* Returns false unless it is a whole response on one of the topics. */
bool ptp_management_decode(const uint8_t *bytes, size_t length, struct ptp_answer *answer);

#endif
