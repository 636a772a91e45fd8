/* What `doctor` has found wrong. */
#ifndef CHRONOSYNC_CTL_DOCTOR_FINDINGS_H
#define CHRONOSYNC_CTL_DOCTOR_FINDINGS_H

#include <jansson.h>
#include <stdbool.h>

struct findings {
    json_t *list; /* of {"code", "problem", "remedy"} */
    size_t count; /* also of those for which there was no memory */
};

/* `format` gives the problem. All text is escaped here. */
void findings_add(struct findings *findings, const char *code, const char *remedy,
                  const char *format, ...) __attribute__((format(printf, 4, 5)));

#endif
