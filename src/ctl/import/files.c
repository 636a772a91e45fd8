#include "ctl/import/files.h"

#include "common/text.h"
#include "common/textfile.h"

#include <errno.h>
#include <glob.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define BYTES_MAX (1 << 20)
#define FILES_MAX 1000

char *lines_next(struct lines *lines, const char *comments)
{
    while (lines->rest) {
        char *line = strsep(&lines->rest, "\n");

        lines->origin.line++;
        line += strspn(line, FILES_BLANKS);
        for (char *end = line + strlen(line); end > line && strchr(FILES_BLANKS, end[-1]);)
            *--end = '\0';
        lines->origin.text = line;
        if (line[0] && !strchr(comments, line[0]))
            return line;
    }
    return NULL;
}

static bool refuse(struct files *files, const struct origin *from, const char *path,
                   const char *cause)
{
    if (!from || from->line == 0)
        return error_set(files->error, "%s: %s", TEXT_SAFE(path), cause);
    return error_set(files->error, "%s:%u: %s: %s", TEXT_SAFE(from->file), from->line,
                     TEXT_SAFE(path), cause);
}

static bool refuse_closed(struct files *files, const struct origin *from, const char *path)
{
    char cause[160];

    (void)snprintf(cause, sizeof(cause), "cannot open it: %s; check the name and the permissions",
                   strerror(errno));
    return refuse(files, from, path, cause);
}

static bool read_open(struct files *files, const struct origin *from, const char *path, int fd,
                      files_reader *reader)
{
    struct stat status;

    if (fstat(fd, &status) != 0)
        return refuse_closed(files, from, path);
    for (unsigned i = 0; i < files->depth; i++)
        if (files->open[i].st_dev == status.st_dev && files->open[i].st_ino == status.st_ino)
            return refuse(files, from, path, "it includes itself; break the loop");
    if (files->depth == FILES_DEPTH_MAX)
        return refuse(files, from, path, "includes nest deeper than the limit of 10 files");

    char *text = textfile_read(fd, TEXT_SAFE(path), BYTES_MAX, files->error);
    struct lines lines = {text, {path, 0, ""}};

    if (!text)
        return false;
    files->bytes += strlen(text);
    files->open[files->depth++] = status;

    bool done = ++files->count > FILES_MAX || files->bytes > 4 * BYTES_MAX
                    ? refuse(files, from, path, "beyond the limit of 1000 files and 4 MiB in all")
                    : reader(files, &lines);

    files->depth--;
    free(text);
    return done;
}

bool files_read(struct files *files, const struct origin *from, const char *path,
                files_reader *reader)
{
    struct stat status;

    /* Opening a device or a pipe can act on it, or wait for ever. A link to /dev/null is the usual
     * way to hide a file. */
    if (from && stat(path, &status) == 0 && !S_ISREG(status.st_mode)) {
        draft_leave_out(files->draft, &(struct origin){from->file, from->line, path},
                        "this is no regular file");
        return true;
    }

    int fd = textfile_open(path);

    if (fd < 0 && from && errno == ENOENT) {
        draft_leave_out(files->draft, &(struct origin){from->file, from->line, path},
                        "this file is missing");
        return true;
    }
    if (fd < 0)
        return refuse_closed(files, from, path);

    bool done = read_open(files, from, path, fd, reader);

    (void)close(fd);
    return done;
}

static int is_fatal(const char *path, int cause)
{
    (void)path;
    return cause != ENOENT && cause != ENOTDIR;
}

/* `found` is always to be freed. */
static bool search(struct files *files, const struct origin *from, const char *pattern,
                   glob_t *found)
{
    int result = glob(pattern, 0, is_fatal, found);

    return result == 0 || result == GLOB_NOMATCH ||
           refuse(files, from, pattern, "cannot search there; check the name and the permissions");
}

bool files_read_matches(struct files *files, const struct origin *from, const char *pattern,
                        files_reader *reader)
{
    glob_t found = {0};

    if (!strpbrk(pattern, "*?["))
        return files_read(files, from, pattern, reader);

    bool done = search(files, from, pattern, &found);

    if (done && found.gl_pathc == 0)
        draft_leave_out(files->draft, from, "no file matches");
    for (size_t i = 0; done && i < found.gl_pathc; i++)
        done = files_read(files, from, found.gl_pathv[i], reader);
    globfree(&found);
    return done;
}

static const char *name_of(const char *path)
{
    return strrchr(path, '/') + 1;
}

/* The file whose name comes next after `last`, or NULL. Of equals, it is the first. */
static const char *next_file(const glob_t found[], size_t count, const char *last)
{
    const char *next = NULL;

    for (size_t i = 0; i < count; i++) {
        for (size_t j = 0; j < found[i].gl_pathc; j++) {
            const char *path = found[i].gl_pathv[j];

            if ((!last || strcmp(name_of(path), name_of(last)) > 0) &&
                (!next || strcmp(name_of(path), name_of(next)) < 0))
                next = path;
        }
    }
    return next;
}

bool files_read_folders(struct files *files, const struct origin *from, char *const folders[],
                        size_t count, const char *suffix, files_reader *reader)
{
    glob_t *found = calloc(count, sizeof(*found));
    bool done = true;

    if (!found)
        return error_set(files->error, "out of memory");
    for (size_t i = 0; done && i < count; i++) {
        char pattern[PATH_MAX];

        done = snprintf(pattern, sizeof(pattern), "%s/*%s", folders[i], suffix) < PATH_MAX
                   ? search(files, from, pattern, &found[i])
                   : refuse(files, from, folders[i], "the name is too long");
    }
    for (const char *path = NULL; done && (path = next_file(found, count, path));)
        done = files_read(files, from, path, reader);
    for (size_t i = 0; i < count; i++)
        globfree(&found[i]);
    free(found);
    return done;
}
