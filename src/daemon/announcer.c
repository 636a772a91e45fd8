#include "daemon/announcer.h"

#include "net/address.h"

#include <inttypes.h>
#include <math.h>
#include <systemd/sd-daemon.h>

#define BURST 20

struct announcer announcer_make(const struct log *log, unsigned port)
{
    const struct log_limit limit = {.burst = BURST};

    return (struct announcer){log, port, limit, limit, limit, limit};
}

static const char *state_meaning(enum node_state state)
{
    switch (state) {
    case NODE_JOINING:
        return "measuring before taking part";
    case NODE_ALONE:
        return "no neighbour is in use, so this host keeps its own time";
    case NODE_SYNCHRONIZED:
        return "within the tolerance of the ensemble";
    case NODE_HOLDOVER:
        break;
    }
    return "out of touch with the ensemble, and holding its rate";
}

static void log_neighbor(struct announcer *announcer, enum neighbor_verdict verdict,
                         const char *address)
{
    /* Every neighbour passes through these, and they call for nothing. */
    if (verdict == NEIGHBOR_MEASURING || verdict == NEIGHBOR_JOINING ||
        verdict == NEIGHBOR_NOT_CHOSEN)
        return;
    if (verdict == NEIGHBOR_USED)
        log_limited(announcer->log, &announcer->gains, LOG_INFO, "using %s", address);
    else
        log_limited(announcer->log, &announcer->losses, LOG_NOTICE, "not using %s: %s", address,
                    neighbor_verdict_reason(verdict));
}

static void log_anchors(struct announcer *announcer, const struct node_event *event)
{
    const struct log *log = announcer->log;
    char address[ADDRESS_TEXT_SIZE] = "no neighbour of ours";

    if (event->address.port != 0)
        address_format(&event->address, announcer->port, address);
    if (event->kind == NODE_EVENT_ANCHOR_REFUSED)
        log_limited(log, &announcer->losses, LOG_WARNING,
                    "setting aside anchor %016" PRIx64
                    " (%s): it is %+.6f s off the others; check its time source",
                    event->neighbor, address, event->amount_s);
    else if (event->kind == NODE_EVENT_ANCHORING)
        log_limited(log, &announcer->states, LOG_NOTICE, "%s",
                    event->neighbor
                        ? "the ensemble has an anchor, and follows outside time"
                        : "the ensemble has no anchor left, and holds the rate that it learned");
    else if (event->slewed)
        log_limited(log, &announcer->moves, LOG_NOTICE,
                    "the ensemble slews by %+.6f s over %.0f s because %s", event->amount_s,
                    ceil(event->slew_s), event->reason);
    else
        log_limited(log, &announcer->moves, LOG_NOTICE, "the ensemble steps by %+.6f s because %s",
                    event->amount_s, event->reason);
}

void announcer_log(struct announcer *announcer, const struct node_event *event)
{
    char address[ADDRESS_TEXT_SIZE];

    switch (event->kind) {
    case NODE_EVENT_STATE:
        if (event->state == NODE_JOINING && event->slew_s > 0) {
            log_limited(announcer->log, &announcer->states, LOG_NOTICE,
                        "joining: the slew onto the ensemble's time will take %.0f s",
                        ceil(event->slew_s));
            break;
        }
        log_limited(announcer->log, &announcer->states,
                    event->state == NODE_HOLDOVER ? LOG_WARNING : LOG_NOTICE, "%s: %s",
                    node_state_name(event->state), state_meaning(event->state));
        break;
    case NODE_EVENT_MOVE:
        log_limited(announcer->log, &announcer->moves, LOG_NOTICE,
                    "%s by %+.6f s to the time of %s because %s",
                    event->slewed ? "slewing" : "moved", event->amount_s,
                    address_format(&event->address, announcer->port, address), event->reason);
        break;
    case NODE_EVENT_COURSE:
    case NODE_EVENT_ANCHORING:
    case NODE_EVENT_ANCHOR_REFUSED:
        log_anchors(announcer, event);
        break;
    case NODE_EVENT_NEIGHBOR:
        log_neighbor(announcer, event->verdict,
                     address_format(&event->address, announcer->port, address));
        break;
    }
}

void announcer_show_status(const struct node_status *status)
{
    sd_notifyf(0, "STATUS=%s, %u neighbour%s in use", node_state_name(status->state),
               status->neighbors_used, status->neighbors_used == 1 ? "" : "s");
}
