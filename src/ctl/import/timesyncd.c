/* timesyncd.conf, with its drop-ins. */
#include "ctl/import/formats.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define COMMENTS "#;"
#define NAME "/systemd/timesyncd.conf"
#define PLACES 4
/* Holds FallbackNTP= until it is known whether NTP= is empty. */
#define FALLBACK "fallback"

/* In the order of their precedence. */
static const char *const places[PLACES] = {"/etc" NAME, "/run" NAME, "/usr/local/lib" NAME,
                                           "/usr/lib" NAME};

/* What follows "KEY=", or NULL if the line has another key. */
static char *value_of(const char *line, const char *key)
{
    if (strncmp(line, key, strlen(key)) != 0)
        return NULL;
    line += strlen(key);
    return line[strspn(line, FILES_BLANKS)] == '=' ? strchr(line, '=') + 1 : NULL;
}

/* An empty file is told by the drop-ins beside it. */
static bool recognizes(struct lines *lines)
{
    char folder[PATH_MAX + 2];
    bool empty = true;

    for (const char *line; (line = lines_next(lines, COMMENTS)); empty = false)
        if (!strcmp(line, "[Time]") || value_of(line, "NTP") || value_of(line, "FallbackNTP"))
            return true;
    (void)snprintf(folder, sizeof(folder), "%s.d", lines->origin.file);
    return empty && access(folder, F_OK) == 0;
}

/* A backslash at its end joins a line to the next that is no comment. */
static void join_lines(struct lines *lines, char *line)
{
    for (char *end = line + strlen(line); end > line && end[-1] == '\\';) {
        const char *rest = lines->rest;
        bool blank = !rest || rest[strspn(rest, FILES_BLANKS)] == '\n';
        const char *next = blank ? NULL : lines_next(lines, COMMENTS);
        size_t length = next ? strlen(next) : 0;

        end[-1] = ' ';
        memmove(end, next ? next : "", length + 1);
        end += length;
    }
}

static void read_servers(struct draft *draft, struct origin origin, const char *setting, char *list)
{
    char *rest;
    char *name = strtok_r(list, FILES_BLANKS, &rest);

    if (!name)
        draft_undo(draft, setting, "a later line empties the list");
    for (; name; name = strtok_r(NULL, FILES_BLANKS, &rest)) {
        origin.text = name;
        if (strchr(COMMENTS, name[0]))
            return;
        (void)draft_add_host(draft, &origin, setting, name, 0);
    }
}

static bool read_file(struct files *files, struct lines *lines)
{
    bool *has_fallback = files->context;
    bool in_time = false;

    for (char *line; (line = lines_next(lines, COMMENTS));) {
        struct origin origin = lines->origin;
        char *list;

        join_lines(lines, line);
        if (line[0] == '[') {
            in_time = strcmp(line, "[Time]") == 0;
        } else if (!in_time) {
            draft_leave_out(files->draft, &origin, "timesyncd reads only what is under [Time]");
        } else if ((list = value_of(line, "NTP"))) {
            read_servers(files->draft, origin, "ntp_servers", list);
        } else if ((list = value_of(line, "FallbackNTP"))) {
            *has_fallback = true;
            read_servers(files->draft, origin, FALLBACK, list);
        } else {
            draft_leave_out(files->draft, &origin, NO_SUCH_SETTING);
        }
    }
    return true;
}

/* The length of the system's root in a path that ends with one of the places, or -1. */
static int root_length(const char *path)
{
    size_t length = strlen(path);

    for (size_t i = 0; i < PLACES; i++)
        if (length >= strlen(places[i]) && !strcmp(path + length - strlen(places[i]), places[i]))
            return (int)(length - strlen(places[i]));
    return -1;
}

/* A file in one of systemd's places has drop-ins in all of them, and any other only beside it. */
static bool read_drop_ins(struct files *files, const struct origin *whole)
{
    char real[PATH_MAX];
    char names[PLACES][PATH_MAX + 64];
    char *folders[PLACES];
    const char *path = whole->file;

    if (root_length(path) < 0 && realpath(path, real) && root_length(real) >= 0)
        path = real;

    int root = root_length(path);
    size_t count = root < 0 ? 1 : PLACES;

    for (size_t i = 0; i < count; i++) {
        folders[i] = names[i];
        (void)snprintf(names[i], sizeof(names[i]), "%.*s%s.d", root < 0 ? PATH_MAX : root, path,
                       root < 0 ? "" : places[i]);
    }
    return files_read_folders(files, whole, folders, count, ".conf", read_file);
}

static bool read_timesyncd(struct files *files, struct lines *lines)
{
    struct origin whole = lines->origin;
    bool has_fallback = false;

    files->context = &has_fallback;

    bool done = read_file(files, lines) && read_drop_ins(files, &whole);

    files->context = NULL;
    if (draft_has(files->draft, "ntp_servers"))
        draft_undo(files->draft, FALLBACK, "FallbackNTP= counts only where NTP= is empty");
    else if (has_fallback)
        draft_rename(files->draft, FALLBACK, "ntp_servers");
    else
        draft_note(files->draft, &whole,
                   "it names no server, so timesyncd used those from DHCP or its built-in ones; "
                   "\"timedatectl show-timesync\" lists them");
    return done;
}

const struct format timesyncd_format = {"timesyncd", recognizes, read_timesyncd};
