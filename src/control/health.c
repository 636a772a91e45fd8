#include "control/health.h"

#include "control/concerns.h"

void health_judge(struct health *health, const struct snapshot *snapshot, double now_s)
{
    struct problems *problems = &health->problems;

    problems_begin(problems, now_s);
    symptoms_of_network(problems, snapshot, &health->drops);
    concerns_describe(problems, snapshot, !problems_healthy(problems));
    symptoms_of_host(problems, snapshot);
    problems_end(problems);
}
