#include "common/activity.h"

#include <string.h>

#define LOG_BURST 10

struct activity activity_make(const struct log *log, const struct activity_words *words,
                              const char *name)
{
    return (struct activity){.log = log,
                             .words = words,
                             .name = name,
                             .limit.burst = LOG_BURST,
                             .reason.text = "just started"};
}

bool activity_record(struct activity *activity, const struct error *failure)
{
    if (!failure && !activity->working)
        log_limited(activity->log, &activity->limit, LOG_NOTICE, "%s %s", activity->name,
                    activity->words->began);
    if (failure && (activity->working || strcmp(failure->text, activity->reason.text) != 0)) {
        log_limited(activity->log, &activity->limit, LOG_WARNING, "%s %s: %s", activity->name,
                    activity->words->stopped, failure->text);
        activity->reason = *failure;
    }
    activity->working = !failure;
    return activity->working;
}

struct component_status activity_status(const struct activity *activity)
{
    const struct activity_words *words = activity->words;

    return (struct component_status){
        .type = words->type,
        .name = activity->name,
        .fault = activity->working ? NULL : &activity->reason,
        .label = words->label,
        .state = activity->working ? words->working : words->idle,
    };
}
