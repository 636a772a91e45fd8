/* Sources of outside time, such as NTP servers and GPS receivers, and leap seconds: what the node
 * is told of them, what hosts tell each other, and what the node reports. */
#ifndef CHRONOSYNC_CORE_OUTSIDE_H
#define CHRONOSYNC_CORE_OUTSIDE_H

#include "core/address.h"

#define SOURCES_MAX 16
#define NEWS_RECORDS_MAX 6
/* The id under which all sources together have one claim among the anchors. No host has it. */
#define SOURCES_ID UINT64_MAX
/* The limits of log2 of the seconds between requests to a server, after the first few. */
#define SOURCE_POLL_MIN 6
#define SOURCE_POLL_MAX 10

enum source_kind {
    SOURCE_NTP,
    SOURCE_GPS_SERIAL,
    SOURCE_GPS_PULSE,
    SOURCE_KINDS,
};

/* Why an answer gave no time. */
enum source_fault {
    SOURCE_SOUND,
    SOURCE_UNSYNCHRONIZED,
    SOURCE_TOO_FAR, /* its own error is beyond the limit */
    SOURCE_LOOP,    /* its time comes from this ensemble */
    SOURCE_DENIES,
    SOURCE_LIMITS_RATE,
    SOURCE_FAULTS,
};

/* One answer of a source. With a fault, only the first group counts. */
struct source_reading {
    uint64_t key; /* names the source, alike on all hosts; not 0 */
    enum source_kind kind;
    struct address address; /* all zero for a device */
    enum source_fault fault;
    uint8_t stratum;

    struct instant hardware; /* θ, in the last few seconds */
    struct instant time;     /* UTC then */
    double radius_s;         /* which a true source is within this of */
    double delay_s;          /* the round trip, or 0 */
    int leap;                /* it announces a second that is inserted (1) or left out (-1) */
};

/* This host's requests to one server. Starts zeroed. */
struct source_tries {
    bool any;
    struct instant last; /* on θ */
    unsigned silent;     /* how many in a row got no answer */
};

/* At midnight UTC, TAI less UTC changes. */
struct leap {
    struct instant at; /* 0: none */
    int16_t before_s;
    int16_t after_s;
};

/* Hard limits on outside time less ϑ, and on the slope of that, at one instant. */
struct outside_span {
    struct instant at; /* on ϑ */
    int64_t offset_ns;
    float radius_s;
    float rate;
    float rate_radius;
};

/* A Kalman filter for the same two. */
struct source_estimate {
    float excess_s; /* the offset, less that of the span */
    float rate;
    float offset_variance;
    float covariance;
    float rate_variance;
    float wander; /* how fast the rate's variance grows, 1/s */
    float noise;  /* the variance of a reading that its delay does not explain */
    float bias;   /* the recent mean of the residuals, in standard deviations */
    float least_delay_s;
    float jitter_s; /* the mean delay beyond that */
};

/* All that the ensemble knows of one source. Whoever reads the source next goes on from it. */
struct source_record {
    uint64_t key;      /* 0: the place is free */
    uint64_t reporter; /* the host that it last answered */
    uint8_t address[16];
    uint16_t port;
    uint8_t kind;  /* enum source_kind */
    uint8_t fault; /* enum source_fault, of the last answer */
    uint8_t stratum;
    int8_t leap;
    uint8_t reach;      /* a bit for each of the last intervals that brought an answer */
    uint8_t count;      /* readings since the last burst began; saturates. 0: there is no span */
    uint8_t poll;       /* log2 of the seconds until the next */
    uint8_t least_poll; /* as the server has asked */

    struct instant answered; /* these three are on ϑ */
    struct instant tried;    /* roughly */
    struct instant changed;  /* when it first answered, came back or jumped, which began a burst */

    struct outside_span span; /* of the last reading */
    struct {                  /* an earlier reading, which bounds the rate; relative to the last */
        float age_s;
        float behind_s;
        float radius_s;
    } pivot;
    struct source_estimate estimate;
};

/* What a bulletin says of outside time. */
struct news {
    uint64_t sender;
    uint32_t sequence; /* of the sender's last sample */
    struct leap leap;
    uint8_t count;
    struct source_record records[NEWS_RECORDS_MAX];
};

enum source_verdict {
    SOURCE_USED,
    SOURCE_WAITING, /* for the other sources' first answers */
    SOURCE_OUTVOTED,
    SOURCE_SILENT,
    SOURCE_REFUSED,   /* for its fault */
    SOURCE_DUPLICATE, /* another source has the same address */
};

struct source_report {
    uint64_t key;
    enum source_kind kind;
    struct address address;
    enum source_verdict verdict;
    enum source_fault fault;
    uint64_t reporter;
    struct address reporter_address; /* all zero unless it is a neighbour */
    unsigned stratum;
    unsigned reach;
    double interval_s;
    double answered_ago_s;
    bool has_offset;
    double offset_s;   /* its time less the time that this host shows */
    double distance_s; /* the radius of its last reading */
};

/* Whether every field is in the range that the core can work with. */
bool news_valid(const struct news *news);

/* Each is one word for programs. */
const char *source_kind_name(enum source_kind kind);
const char *source_verdict_name(enum source_verdict verdict, enum source_fault fault);

#endif
