#include "core/consensus/timebase.h"

#include "core/settings.h"

#include <math.h>

void timebase_set(struct timebase *timebase, double log_second)
{
    timebase->log_second = fmax(fmin(log_second, NODE_LOG_SECOND_MAX), -NODE_LOG_SECOND_MAX);
}

double timebase_advance(struct timebase *timebase, double elapsed_s)
{
    double before = timebase->log_second;

    timebase_set(timebase, before + timebase->flow * elapsed_s);
    return exp((before + timebase->log_second) / 2);
}

void ledger_advance(struct ledger *ledger, double time_s)
{
    if (ledger->mutual)
        ledger->total += ledger->flow * (time_s - ledger->time_s);
    ledger->time_s = time_s;
}

void ledger_follow(struct ledger *ledger, double time_s, const struct edge *edge, double gain)
{
    ledger_advance(ledger, time_s);
    ledger->mutual = edge->used && edge->seniority == 0;
    ledger->flow = 0;
    if (edge->used && edge->seniority <= 0)
        ledger->flow = gain * edge->weight * edge->quality * edge->rate;
    if (ledger->mutual)
        ledger->flow -= edge->settling * edge->imbalance;
}

uint32_t ledger_reading(const struct ledger *ledger)
{
    return (uint32_t)llround(fmod(ledger->total / LEDGER_UNIT, 0x1p32));
}
