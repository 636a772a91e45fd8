#include "common/component.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define REMEDY_KEEPS_TRYING "Mend that; the daemon keeps trying."

void component_report_add(struct component_report *report, struct component_status status)
{
    size_t earlier = report->count;

    if (report->count < COMPONENT_STATUSES_MAX)
        report->items[report->count++] = status;
    if (!status.fault || status.optional)
        return;

    /* Several of one type are told apart by their names. */
    char subject[PROBLEM_SUBJECT_SIZE];
    bool first = true;

    for (size_t i = 0; i < earlier; i++)
        first = first && strcmp(report->items[i].type, status.type) != 0;
    (void)snprintf(subject, sizeof(subject), "%s%s%s", status.type, first ? "" : " ",
                   first ? "" : status.name);
    problems_add(
        report->problems,
        problems_of_fault(report->problems, "idle", subject, status.fault, REMEDY_KEEPS_TRYING),
        "%s (%s) is not at work", status.type, status.name);
}

void component_report_add_clock(struct component_report *report, struct steered_status status)
{
    if (report->clock_count < COMPONENT_CLOCKS_MAX)
        report->clocks[report->clock_count++] = status;
    if (status.fault)
        problems_add(report->problems,
                     problems_of_fault(report->problems, "idle", status.name, status.fault,
                                       REMEDY_KEEPS_TRYING),
                     "a clock is not steered");
}

void component_report_add_source(struct component_report *report, struct source_label label)
{
    if (report->label_count < SOURCES_MAX)
        report->labels[report->label_count++] = label;
}

void *component_allocate(size_t size, struct error *error)
{
    void *self = calloc(1, size);

    if (!self)
        error_set(error, "out of memory");
    return self;
}
