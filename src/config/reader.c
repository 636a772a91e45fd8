#include "config/reader.h"

#include "common/text.h"
#include "common/textfile.h"
#include "config/clause.h"
#include "config/prepare.h"

#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct reader {
    config_t tree;
    char name[256];
    struct error *error;
};

static char *read_prepared(struct reader *reader, const char *path)
{
    int fd = textfile_open(path);

    if (fd < 0) {
        error_set_errno(reader->error, errno,
                        "%s: cannot open it: %s; check the name and the permissions", reader->name,
                        strerror(errno));
        return NULL;
    }

    char *text = textfile_read(fd, reader->name, READER_BYTES_MAX, reader->error);
    char *prepared = text ? prepare_text(text, reader->name, reader->error) : NULL;

    (void)close(fd);
    textfile_free(text);
    return prepared;
}

static bool parse(struct reader *reader, char *text)
{
    size_t length = strlen(text);

    /* An error at the end of the file then falls on the last line that has anything on it. */
    while (length > 0 && text[length - 1] == '\n')
        text[--length] = '\0';
    if (config_read_string(&reader->tree, text))
        return true;

    const char *cause = config_error_text(&reader->tree);

    return error_set(reader->error, "%s:%d: %s; %s", reader->name, config_error_line(&reader->tree),
                     cause,
                     strstr(cause, "duplicate")
                         ? "keep only one of the two"
                         : "write each setting as name = value; and start comments with #");
}

struct reader *reader_open(const char *path, struct error *error)
{
    struct reader *reader = calloc(1, sizeof(*reader));

    if (!reader) {
        error_set(error, "%s: out of memory", TEXT_SAFE(path));
        return NULL;
    }
    config_init(&reader->tree);
    text_escape(reader->name, sizeof(reader->name), path);
    reader->error = error;

    char *text = read_prepared(reader, path);
    bool parsed = text && parse(reader, text);

    free(text);
    if (parsed)
        return reader;
    reader_close(reader);
    return NULL;
}

void reader_close(struct reader *reader)
{
    if (reader)
        config_destroy(&reader->tree);
    free(reader);
}

const config_setting_t *reader_root(const struct reader *reader)
{
    return config_root_setting(&reader->tree);
}

const config_setting_t *reader_find(const struct reader *reader, const char *path)
{
    return config_lookup(&reader->tree, path);
}

bool reader_fail(struct reader *reader, const config_setting_t *setting, const char *format, ...)
{
    char text[500];
    char line[16] = "";
    va_list arguments;

    va_start(arguments, format);
    (void)vsnprintf(text, sizeof(text), format, arguments);
    va_end(arguments);
    if (setting && config_setting_source_line(setting) > 0)
        (void)snprintf(line, sizeof(line), ":%u", config_setting_source_line(setting));
    return error_set(reader->error, "%s%s: %s", reader->name, line,
                     TEXT_SAFE_N(text, sizeof(text)));
}

/* Such as timer.min or edges[3][0]. */
static void append_path(struct clause *clause, const config_setting_t *setting)
{
    if (config_setting_is_root(setting))
        return;
    append_path(clause, config_setting_parent(setting));
    if (config_setting_name(setting))
        clause_append(clause, "%s%s", clause->text[0] ? "." : "", config_setting_name(setting));
    else
        clause_append(clause, "[%d]", config_setting_index(setting));
}

static void append_value(struct clause *clause, const config_setting_t *setting)
{
    switch (config_setting_type(setting)) {
    case CONFIG_TYPE_INT64:
        clause_append(clause, "%lld", config_setting_get_int64(setting));
        break;
    case CONFIG_TYPE_FLOAT:
        clause_append(clause, "%.15g", config_setting_get_float(setting));
        break;
    case CONFIG_TYPE_STRING:
        clause_append(clause, "\"%s\"",
                      TEXT_SAFE_N(config_setting_get_string(setting), CLAUSE_WORD_SIZE));
        break;
    case CONFIG_TYPE_BOOL:
        clause_append(clause, "%s", config_setting_get_bool(setting) ? "true" : "false");
        break;
    case CONFIG_TYPE_GROUP:
        clause_append(clause, "a group");
        break;
    default:
        clause_append(clause, "a list of %d", config_setting_length(setting));
    }
}

bool reader_refuse(struct reader *reader, const config_setting_t *setting, const char *format, ...)
{
    struct clause subject = {""};
    struct clause remedy;
    va_list arguments;

    append_path(&subject, setting);
    clause_append(&subject, " is ");
    append_value(&subject, setting);
    va_start(arguments, format);
    (void)vsnprintf(remedy.text, sizeof(remedy.text), format, arguments);
    va_end(arguments);
    return reader_fail(reader, setting, "%s; %s", subject.text, remedy.text);
}
