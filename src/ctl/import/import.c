#include "ctl/import/import.h"

#include "common/text.h"
#include "ctl/import/formats.h"
#include "ctl/survey.h"

#include <stdlib.h>
#include <string.h>

/* With so many of the longest, the output is still not too large for a configuration. */
#define LEFT_OUT_SHOWN 1000
#define NOTES_SHOWN 50

/* The first that recognizes the file has it. */
static const struct format *const formats[] = {&timesyncd_format, &ptp4l_format, &chrony_format,
                                               NULL};

static bool read_any(struct files *files, struct lines *lines)
{
    const char **name = files->context;

    for (const struct format *const *format = formats; *format; format++) {
        char *copy = strdup(lines->rest);

        if (!copy)
            return error_set(files->error, "out of memory");

        bool recognized = (*format)->recognizes(&(struct lines){copy, lines->origin});

        free(copy);
        if (recognized) {
            *name = (*format)->name;
            return (*format)->read(files, lines);
        }
    }
    return error_set(files->error, "%s: this is no configuration of chrony, timesyncd or ptp4l",
                     TEXT_SAFE(lines->origin.file));
}

json_t *import_read(const char *path, struct error *error)
{
    const char *format = NULL;
    struct files files = {.draft = draft_create(), .error = error, .context = &format};
    json_t *result = NULL;

    if (!files.draft) {
        error_set(error, "out of memory");
    } else if (files_read(&files, NULL, path, read_any)) {
        result =
            json_pack("{s:s, s:s}", "file", TEXT_SAFE_N(path, DRAFT_FILE_SIZE), "format", format);
        if (!draft_finish(files.draft, result, error)) {
            json_decref(result);
            result = NULL;
        }
    }
    draft_free(files.draft);
    return result;
}

static void show_remarks(FILE *out, const char *title, const json_t *list, const char *key,
                         size_t most)
{
    size_t count = json_array_size(list);

    if (count > 0)
        (void)fprintf(out, "\n# %s:\n", title);
    for (size_t i = 0; i < count && i < most; i++) {
        const json_t *entry = json_array_get(list, i);
        int line = (int)json_integer_value(json_object_get(entry, "line"));

        (void)fprintf(out, "# %s:", member_text(entry, "file"));
        if (line > 0)
            (void)fprintf(out, "%d:", line);
        if (member_text(entry, "text")[0])
            (void)fprintf(out, " \"%s\":", member_text(entry, "text"));
        (void)fprintf(out, " %s\n", member_text(entry, key));
    }
    if (count > most)
        (void)fprintf(out, "# and %zu more, which --json lists\n", count - most);
}

void import_show(FILE *out, const json_t *result)
{
    json_t *settings = json_object_get(result, "settings");
    const char *name;
    json_t *value;

    (void)fprintf(out, "# From %s, read as a configuration of %s.\n", member_text(result, "file"),
                  member_text(result, "format"));
    if (json_object_size(settings) == 0)
        (void)fputs("# Nothing carries over.\n", out);
    /* Without control characters, JSON spells these values as a configuration does. */
    json_object_foreach(settings, name, value)
    {
        (void)fprintf(out, "%s = ", name);
        (void)json_dumpf(value, out, JSON_ENCODE_ANY | JSON_REAL_PRECISION(12));
        (void)fputs(";\n", out);
    }
    show_remarks(out, "Notes", json_object_get(result, "notes"), "note", NOTES_SHOWN);
    show_remarks(out, "Left out", json_object_get(result, "left_out"), "reason", LEFT_OUT_SHOWN);
}
