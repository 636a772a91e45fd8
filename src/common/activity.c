#include "common/activity.h"

#include <string.h>

#define LOG_BURST 10

struct duty duty_make(const struct log *log, const char *name, const char *active, const char *idle)
{
    return (struct duty){log, name, active, idle, {.burst = LOG_BURST}, false, {"just started"}};
}

void duty_record(struct duty *duty, const struct error *failure)
{
    if (!failure && !duty->working)
        log_limited(duty->log, &duty->limit, LOG_NOTICE, "%s %s", duty->name, duty->active);
    if (failure && (duty->working || strcmp(failure->text, duty->reason.text) != 0)) {
        log_limited(duty->log, &duty->limit, LOG_WARNING, "%s %s: %s", duty->name, duty->idle,
                    failure->text);
        duty->reason = *failure;
    }
    duty->working = !failure;
}

struct snapshot_duty duty_describe(const struct duty *duty)
{
    return (struct snapshot_duty){duty->name, duty->working ? NULL : duty->reason.text};
}
