#include "ctl/commands/wait.h"

#include "common/text.h"
#include "ctl/client.h"
#include "ctl/survey.h"

#include <math.h>
#include <unistd.h>

#define POLL_S 0.1
#define SAFE(text) TEXT_SAFE_N(text, ERROR_TEXT_SIZE)

/* A new reference to a list of problems. `cause` is why there is no status. */
static json_t *obstacles(const json_t *status, const struct error *cause)
{
    json_t *problems = json_object_get(status, "problems");

    if (json_array_size(problems) > 0)
        return json_incref(problems);
    return json_pack("[{s:s, s:s}]", "code", SAFE(cause->text), "message", SAFE(cause->text));
}

/* The numbers in a message change all the time, but its remedy does not. */
static bool listed(const json_t *list, const json_t *problem)
{
    for (size_t i = 0; i < json_array_size(list); i++)
        if (member_is(json_array_get(list, i), "code", member_text(problem, "code")) &&
            member_is(json_array_get(list, i), "remedy", member_text(problem, "remedy")))
            return true;
    return false;
}

static void tell_news(const json_t *before, const json_t *now)
{
    for (size_t i = 0; i < json_array_size(now); i++) {
        const json_t *problem = json_array_get(now, i);
        const char *remedy = member_text(problem, "remedy");

        if (!listed(before, problem))
            (void)fprintf(stderr, "chronosyncctl: waiting, because %s%s%s\n",
                          SAFE(member_text(problem, "message")), *remedy ? ". " : "", SAFE(remedy));
    }
}

static bool is_synchronized(const json_t *status, struct error *cause)
{
    const json_t *first = json_array_get(json_object_get(status, "problems"), 0);

    return member_is(status, "state", "synchronized") ||
           error_set(cause, "the state is %s; %s", member_text(status, "state"),
                     first ? member_text(first, "message")
                           : "\"chronosyncctl neighbors\" may say why");
}

static bool clocks_follow(const json_t *status)
{
    const json_t *clocks = json_object_get(status, "steered");
    double tolerance_s =
        json_number_value(json_object_get(json_object_get(status, "settings"), "tolerance"));

    for (size_t i = 0; i < json_array_size(clocks); i++) {
        const json_t *offset = json_object_get(json_array_get(clocks, i), "offset_ns");

        if (json_is_number(offset) && fabs(json_number_value(offset)) > tolerance_s * 1e9)
            return false;
    }
    return true;
}

/* Outside time is enough for a host that has no neighbour. */
static bool is_on_utc(const json_t *status, struct error *cause)
{
    bool lone = member_is(status, "state", "alone") || member_is(status, "state", "holdover");

    if (!lone && !is_synchronized(status, cause))
        return false;
    if (!json_object_get(status, "on_utc"))
        return error_set(cause, "the daemon is too old to tell of UTC; restart it");
    if (!member_true(status, "anchored"))
        return error_set(
            cause, "%s",
            json_array_size(json_object_get(status, "sources")) > 0
                ? "no source gives outside time; \"chronosyncctl status\" says why"
                : "the ensemble has no outside time; set ntp_servers, gpsd_socket or anchor");
    return (member_true(status, "on_utc") && clocks_follow(status)) ||
           error_set(cause, "this host is not yet within its tolerance of outside time");
}

/* A host with a server or a receiver need not wait for a neighbour. */
static bool is_ready(const json_t *status, struct error *cause)
{
    return (json_array_size(json_object_get(status, "sources")) > 0 && is_on_utc(status, cause)) ||
           is_synchronized(status, cause);
}

bool wait_until_synchronized(const struct call *call, json_t **last, struct error *error)
{
    double deadline_s = client_now_s() + call->timeout_s;
    json_t *told = NULL;
    struct error cause;

    for (;;) {
        *last = client_ask(call->socket, CLIENT_REQUEST("status"), JSON_OBJECT,
                           fmax(deadline_s - client_now_s(), CLIENT_TIMEOUT_MIN_S), &cause);

        bool synchronized = *last && (call->utc ? is_on_utc : is_ready)(*last, &cause);
        double left_s = deadline_s - client_now_s();

        if (synchronized || left_s <= 0) {
            json_decref(told);
            return synchronized ||
                   error_set(error, "not synchronized after %g s: %s", call->timeout_s, cause.text);
        }

        json_t *now = obstacles(*last, &cause);

        tell_news(told, now);
        json_decref(told);
        json_decref(*last);
        told = now;
        usleep((useconds_t)(fmin(left_s, POLL_S) * 1e6));
    }
}
