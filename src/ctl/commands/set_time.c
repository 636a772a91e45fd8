#include "ctl/commands/set_time.h"

#include "common/units.h"
#include "control/protocol.h"
#include "ctl/client.h"
#include "ctl/survey.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

#define UNASKED_STEP_S 86400.0

static bool user_agrees(struct instant from, struct instant to)
{
    char answer[64];

    (void)fprintf(stderr, "This steps every host by %s, from %s to %s. Go on? [y/N] ",
                  units_offset(instant_diff_ns(to, from)).text, units_second(from.ns).text,
                  units_second(to.ns).text);
    if (!fgets(answer, sizeof(answer), stdin))
        return false;
    answer[strcspn(answer, " \r\n")] = '\0';
    return strcasecmp(answer, "y") == 0 || strcasecmp(answer, "yes") == 0;
}

/* `date` runs on while the user thinks. */
static bool confirm(const struct call *call, double timeout_s, struct instant *date,
                    struct error *error)
{
    json_t *status =
        client_ask(call->socket, CLIENT_REQUEST("status"), JSON_OBJECT, timeout_s, error);

    if (!status)
        return false;

    struct instant now = {json_integer_value(json_object_get(status, "software_time_ns"))};
    double step_s = instant_diff_s(*date, now);
    double asked_s = client_now_s();

    json_decref(status);
    /* Without --backward, the daemon refuses a step back anyway. */
    if ((call->backward ? fabs(step_s) : step_s) <= UNASKED_STEP_S)
        return true;
    if (!user_agrees(now, *date))
        return error_set(error, "the time was not set; answer y, or add --yes");
    *date = instant_add_s(*date, client_now_s() - asked_s);
    return true;
}

json_t *set_time_send(const struct call *call, struct error *error)
{
    double timeout_s = fmax(call->timeout_s, CLIENT_TIMEOUT_MIN_S);
    struct instant date = call->date;
    char request[CONTROL_REQUEST_MAX];

    if (!call->yes && isatty(STDIN_FILENO) && !confirm(call, timeout_s, &date, error))
        return NULL;
    (void)snprintf(request, sizeof(request),
                   "{\"command\":\"set-time\",\"time_ns\":%" PRId64 ",\"backward\":%s}", date.ns,
                   call->backward ? "true" : "false");
    return client_order(call->socket, request, timeout_s, error);
}
