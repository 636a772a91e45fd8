/* The configurations that can be imported. A new one is a file, and a row in import.c. */
#ifndef CHRONOSYNC_CTL_IMPORT_FORMATS_H
#define CHRONOSYNC_CTL_IMPORT_FORMATS_H

#include "ctl/import/files.h"

#define NO_SUCH_SETTING "ChronoSync has no such setting"

struct format {
    const char *name;
    bool (*recognizes)(struct lines *lines); /* may change the text */
    files_reader *read;
};

extern const struct format chrony_format;
extern const struct format ptp4l_format;
extern const struct format timesyncd_format;

/* Whether the first word of `line` is in `list`, whose words spaces set apart. Ignores case. */
bool format_starts(const char *line, const char *list);

/* Whether the line's first word is followed by "=". */
bool format_assigns(const char *line);

/* Why the lines that start with one of `words` are left out. A table ends with an empty row. */
struct omission {
    const char *words;
    const char *reason;
};

/* The reason for the line's first word, or NULL. */
const char *format_reason(const struct omission *table, const char *line);

#endif
