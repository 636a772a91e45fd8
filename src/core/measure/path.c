#include "core/measure/path.h"

#include <stddef.h>

static int find(const struct stamp_log *log, uint32_t sequence)
{
    for (int i = 0; i < STAMP_LOG_SIZE; i++)
        if (log->stamps[i].sequence == sequence)
            return i;
    return -1;
}

void stamp_log_put(struct stamp_log *log, struct stamp stamp)
{
    if (sequence_after(stamp.sequence, log->stamps[log->newest].sequence)) {
        log->newest = (log->newest + 1) % STAMP_LOG_SIZE;
        log->stamps[log->newest] = stamp;
        return;
    }

    int index = find(log, stamp.sequence);
    if (index >= 0)
        log->stamps[index] = stamp;
}

void stamp_log_before(const struct stamp_log *log, uint32_t sequence,
                      struct stamp stamps[MESSAGE_STAMPS])
{
    unsigned back = log->stamps[log->newest].sequence == sequence;

    for (unsigned i = 0; i < MESSAGE_STAMPS; i++)
        stamps[i] = log->stamps[(log->newest + STAMP_LOG_SIZE - back - i) % STAMP_LOG_SIZE];
}

const struct stamp *path_last_arrival(const struct path *path)
{
    return &path->heard;
}

const struct stamp *path_receipt(const struct path *path)
{
    return &path->arrivals.stamps[path->arrivals.newest];
}

/* Our half of the datagram that `stamp` is the other half of, unless it was paired up before. */
static const struct stamp *pair_up(const struct stamp_log *log, const struct stamp *stamp,
                                   uint32_t *last)
{
    int index = sequence_after(stamp->sequence, *last) ? find(log, stamp->sequence) : -1;

    if (index < 0)
        return NULL;
    *last = stamp->sequence;
    return &log->stamps[index];
}

unsigned path_receive(struct path *path, const struct message *message,
                      const struct arrival *arrival, const struct stamp *receipt,
                      const struct stamp_log *departures,
                      struct crossing crossings[PATH_CROSSINGS_MAX])
{
    unsigned count = 0;

    for (int i = MESSAGE_STAMPS - 1; i >= 0; i--) {
        const struct stamp *sent = &message->departures[i];
        const struct stamp *arrived = pair_up(&path->arrivals, sent, &path->last_inbound);

        if (arrived)
            crossings[count++] = (struct crossing){INBOUND, sent->hardware, arrived->hardware};
    }

    const struct stamp *sent = receipt ? pair_up(departures, receipt, &path->last_outbound) : NULL;
    if (sent)
        crossings[count++] = (struct crossing){OUTBOUND, sent->hardware, receipt->hardware};
    path->heard = (struct stamp){message->sample.sequence, arrival->received};
    if (!arrival->untimed)
        stamp_log_put(&path->arrivals, path->heard);
    return count;
}
