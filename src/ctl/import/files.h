/* The files of one configuration, read line by line and within limits. */
#ifndef CHRONOSYNC_CTL_IMPORT_FILES_H
#define CHRONOSYNC_CTL_IMPORT_FILES_H

#include "ctl/import/draft.h"

#include <sys/stat.h>

#define FILES_DEPTH_MAX 10 /* as in chrony */
#define FILES_BLANKS " \t\v\f"

struct files {
    struct draft *draft;
    struct error *error;
    void *context; /* the reader's own */
    size_t bytes;
    unsigned count;
    unsigned depth;
    struct stat open[FILES_DEPTH_MAX];
};

struct lines {
    char *rest;
    struct origin origin; /* of the line that was given last */
};

/* May change the text. Returns false with `files->error` set. */
typedef bool files_reader(struct files *files, struct lines *lines);

/* The next line, without blanks at its ends, that is not empty and starts with none of `comments`.
 * NULL at the end. */
char *lines_next(struct lines *lines, const char *comments);

/* `from` is the line that includes the file, or NULL for the one that the user named. */
bool files_read(struct files *files, const struct origin *from, const char *path,
                files_reader *reader);

/* Reads what matches a pattern of the shell, in order. */
bool files_read_matches(struct files *files, const struct origin *from, const char *pattern,
                        files_reader *reader);

/* Reads the folders' files that end with `suffix`, in the order of their names. Of several with one
 * name, only that in the first folder is read. A folder may be missing. */
bool files_read_folders(struct files *files, const struct origin *from, char *const folders[],
                        size_t count, const char *suffix, files_reader *reader);

#endif
