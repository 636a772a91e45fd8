#include "ctl/commands.h"

#include "common/text.h"
#include "control/protocol.h"
#include "ctl/client.h"
#include "ctl/doctor.h"
#include "ctl/metrics.h"
#include "ctl/scenario.h"
#include "ctl/show.h"
#include "ctl/watch.h"
#include "wire/keyring.h"

#include <inttypes.h>
#include <limits.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

#define ANSWER_TIMEOUT_S 5.0
#define ANSWER_TIMEOUT_MIN_S 1.0
#define WAIT_TIMEOUT_S 60.0
#define WAIT_POLL_S 0.1

#define REQUEST(command) "{\"command\":\"" command "\"}"

static void print_json(FILE *out, const json_t *value)
{
    (void)json_dumpf(value, out, JSON_INDENT(2) | JSON_ENSURE_ASCII | JSON_REAL_PRECISION(12));
    (void)fputc('\n', out);
}

/* Even with no time left, the daemon gets a fair chance to answer once. */
static json_t *ask(const struct call *call, const char *request, json_type expected,
                   double timeout_s, struct error *error)
{
    return client_ask(call->socket, request, expected, fmax(timeout_s, ANSWER_TIMEOUT_MIN_S),
                      error);
}

/* Takes over `result`, which is NULL after a failure. */
static bool present(const struct call *call, FILE *out, json_t *result,
                    void (*show)(FILE *, const json_t *))
{
    if (!result)
        return false;
    (call->json ? print_json : show)(out, result);
    json_decref(result);
    return true;
}

static bool run_status(const struct call *call, FILE *out, struct error *error)
{
    return present(call, out, ask(call, REQUEST("status"), JSON_OBJECT, call->timeout_s, error),
                   show_status);
}

static bool run_neighbors(const struct call *call, FILE *out, struct error *error)
{
    return present(call, out, ask(call, REQUEST("neighbors"), JSON_ARRAY, call->timeout_s, error),
                   show_neighbors);
}

static bool run_reload(const struct call *call, FILE *out, struct error *error)
{
    return present(call, out, ask(call, REQUEST("reload"), JSON_OBJECT, call->timeout_s, error),
                   show_settings);
}

static bool run_set_time(const struct call *call, FILE *out, struct error *error)
{
    char request[CONTROL_REQUEST_MAX];

    (void)snprintf(request, sizeof(request),
                   "{\"command\":\"set-time\",\"time_ns\":%" PRId64 ",\"backward\":%s}",
                   call->date.ns, call->backward ? "true" : "false");
    return present(call, out, ask(call, request, JSON_OBJECT, call->timeout_s, error), show_step);
}

static bool run_scenario(const struct call *call, FILE *out, struct error *error)
{
    json_t *status = ask(call, REQUEST("status"), JSON_OBJECT, call->timeout_s, error);
    json_t *neighbors =
        status ? ask(call, REQUEST("neighbors"), JSON_ARRAY, call->timeout_s, error) : NULL;
    json_t *survey = neighbors ? scenario_survey(status, neighbors) : NULL;

    if (neighbors && !survey) {
        error_set(error, "out of memory");
    } else if (survey && !call->json && json_array_size(json_object_get(survey, "edges")) == 0) {
        error_set(error,
                  "no neighbour is in use, so there is no graph; see \"chronosyncctl neighbors\"");
        json_decref(survey);
        survey = NULL;
    }
    json_decref(status);
    json_decref(neighbors);
    return present(call, out, survey, scenario_show);
}

static bool is_synchronized(const json_t *status, struct error *error)
{
    const char *state = json_string_value(json_object_get(status, "state"));

    if (state && strcmp(state, "synchronized") == 0)
        return true;
    return error_set(error, "the state is %s; \"chronosyncctl neighbors\" may say why",
                     state ? state : "unknown");
}

static bool run_wait(const struct call *call, FILE *out, struct error *error)
{
    double deadline_s = client_now_s() + call->timeout_s;
    struct error cause;

    for (;;) {
        json_t *status =
            ask(call, REQUEST("status"), JSON_OBJECT, deadline_s - client_now_s(), &cause);
        bool synchronized = status && is_synchronized(status, &cause);
        double left_s = deadline_s - client_now_s();

        if (status && call->json && (synchronized || left_s <= 0))
            print_json(out, status);
        json_decref(status);
        if (synchronized)
            return true;
        if (left_s <= 0)
            return error_set(error, "not synchronized after %g s: %s", call->timeout_s, cause.text);
        usleep((useconds_t)(fmin(left_s, WAIT_POLL_S) * 1e6));
    }
}

static void show_key(FILE *out, const json_t *key)
{
    (void)fprintf(out, "Wrote a new key to %s. Copy it to every host, and keep it private.\n",
                  json_string_value(json_object_get(key, "key_file")));
}

static bool run_keygen(const struct call *call, FILE *out, struct error *error)
{
    if (!keyring_generate(call->operand, error))
        return false;

    json_t *key = json_pack("{s:s}", "key_file", TEXT_SAFE_N(call->operand, PATH_MAX));
    return present(call, out, key, show_key) || error_set(error, "out of memory");
}

const struct command commands[] = {
    {"status", NULL, "show this host's state, time and error bound", ANSWER_TIMEOUT_S, run_status,
     false},
    {"neighbors", NULL, "list the hosts that it hears, and why any is not used", ANSWER_TIMEOUT_S,
     run_neighbors, false},
    {"wait", NULL, "wait until this host is synchronized", WAIT_TIMEOUT_S, run_wait, false},
    {"watch", NULL, "show the neighbors live, with a history of each offset", ANSWER_TIMEOUT_MIN_S,
     watch_run, false},
    {"metrics", NULL, "print metrics in Prometheus's text format", ANSWER_TIMEOUT_S, metrics_run,
     false},
    {"doctor", NULL, "find what is wrong, and say how to mend it", ANSWER_TIMEOUT_S, doctor_run,
     false},
    {"reload", NULL, "make the daemon read its keys and peers again", ANSWER_TIMEOUT_S, run_reload,
     false},
    {"set-time", "DATE", "step the whole ensemble to an ISO 8601 date or @SECONDS",
     ANSWER_TIMEOUT_S, run_set_time, true},
    {"scenario", NULL, "write the LAN as a scenario for chronosync-sim", ANSWER_TIMEOUT_S,
     run_scenario, false},
    {"keygen", "FILE", "write a new key, to be shared by all hosts", 0.0, run_keygen, false},
    {0},
};
