#include "ctl/doctor.h"

#include "ctl/absence.h"
#include "ctl/processes.h"
#include "ctl/survey.h"
#include "ctl/symptoms.h"

#include <math.h>
#include <poll.h>

/* Between the two looks, every host should have sent something. */
#define LISTEN_MESSAGES 3
#define LISTEN_MIN_S 1.0
#define LISTEN_MAX_S 10.0

static void listen_awhile(const json_t *status)
{
    double wanted_s = LISTEN_MESSAGES * member_number(status, "timer_max_ns") * 1e-9;

    (void)poll(NULL, 0, (int)(fmin(fmax(wanted_s, LISTEN_MIN_S), LISTEN_MAX_S) * 1e3));
}

/* Returns false without memory. */
static bool examine(struct findings *findings, const struct call *call)
{
    json_t *before = survey_take(call->socket, call->timeout_s);
    bool up = member_true(before, "up");

    if (up)
        listen_awhile(json_object_get(before, "status"));

    json_t *after = up ? survey_take(call->socket, call->timeout_s) : json_incref(before);
    bool examined = after != NULL;

    if (member_true(after, "up")) {
        const json_t *steered = json_object_get(json_object_get(after, "status"), "steered");

        if (member_find(steered, "name", "system"))
            processes_find_rivals(findings);
        symptoms_find(findings, before, after);
    } else if (after) {
        absence_explain(findings, call, member_text(after, "error"));
    }
    json_decref(before);
    json_decref(after);
    return examined;
}

static void print_findings(FILE *out, const json_t *list)
{
    if (json_array_size(list) == 0)
        (void)fputs("Nothing is wrong.\n", out);
    for (size_t i = 0; i < json_array_size(list); i++) {
        const json_t *finding = json_array_get(list, i);

        (void)fprintf(out, "%s: %s\n    %s\n", member_text(finding, "code"),
                      member_text(finding, "problem"), member_text(finding, "remedy"));
    }
}

bool doctor_run(const struct call *call, FILE *out, struct error *error)
{
    struct findings findings = {json_array(), 0};
    bool whole = examine(&findings, call) && json_array_size(findings.list) == findings.count;
    json_t *report = json_pack("{s:b,s:o}", "ok", findings.count == 0, "findings", findings.list);

    whole = whole && report;
    if (whole && call->json)
        survey_print(out, report);
    else if (whole)
        print_findings(out, findings.list);
    json_decref(report);
    (void)fflush(out);
    if (!whole)
        return error_set(error, "out of memory");
    return findings.count == 0 ||
           error_set(error, "found %zu problem%s", findings.count, findings.count == 1 ? "" : "s");
}
