#include "ctl/import/formats.h"

#include <string.h>
#include <strings.h>

bool format_starts(const char *line, const char *list)
{
    size_t length = strcspn(line, FILES_BLANKS);

    while (*list) {
        size_t each = strcspn(list, " ");

        if (each == length && strncasecmp(list, line, length) == 0)
            return true;
        list += each + (list[each] == ' ');
    }
    return false;
}

bool format_assigns(const char *line)
{
    const char *rest = line + strcspn(line, "=" FILES_BLANKS);

    return rest[strspn(rest, FILES_BLANKS)] == '=';
}

const char *format_reason(const struct omission *table, const char *line)
{
    for (; table->words; table++)
        if (format_starts(line, table->words))
            return table->reason;
    return NULL;
}
