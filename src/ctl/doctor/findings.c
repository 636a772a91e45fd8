#include "ctl/doctor/findings.h"

#include "common/text.h"

#include <stdarg.h>
#include <stdio.h>

#define TEXT_SIZE 1024

void findings_add(struct findings *findings, const char *code, const char *remedy,
                  const char *format, ...)
{
    char problem[TEXT_SIZE];
    va_list arguments;

    va_start(arguments, format);
    (void)vsnprintf(problem, sizeof(problem), format, arguments);
    va_end(arguments);
    findings->count++;
    json_array_append_new(findings->list, json_pack("{s:s,s:s,s:s}", "code", code, "problem",
                                                    TEXT_SAFE_N(problem, TEXT_SIZE), "remedy",
                                                    TEXT_SAFE_N(remedy, TEXT_SIZE)));
}
