#include "state/file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define NAME "state"
#define DRAFT NAME ".new"
#define ASIDE_MAX 100
#define ASIDE_SIZE 32

static int open_folder(const char *folder)
{
    return open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
}

/* Closes `fd` and passes `done` on, with its errno. */
static bool finish(int fd, bool done)
{
    int cause = errno;

    if (close(fd) != 0 && done)
        return false;
    errno = cause;
    return done;
}

/* Returns false and sets errno on failure, like the other static functions here. */
static bool read_text(int folder, char *text, size_t size, size_t *length)
{
    int fd = openat(folder, NAME, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    ssize_t count = 0;

    if (fd < 0)
        return false;
    while (*length < size && (count = read(fd, text + *length, size - *length)) > 0)
        *length += (size_t)count;
    return finish(fd, count >= 0);
}

static bool set_aside(int folder, const char *kind, char name[ASIDE_SIZE])
{
    for (int number = 1; number <= ASIDE_MAX; number++) {
        struct stat taken;

        snprintf(name, ASIDE_SIZE, NAME ".%s.%d", kind, number);
        if (fstatat(folder, name, &taken, AT_SYMLINK_NOFOLLOW) != 0)
            return errno == ENOENT && renameat(folder, NAME, folder, name) == 0;
    }
    errno = EEXIST;
    return false;
}

static enum state_file_result read_in(int folder, const char *path, struct saved_state *state,
                                      struct error *error)
{
    char text[STATE_BYTES_MAX + 1];
    char aside[ASIDE_SIZE];
    size_t length = 0;
    enum state_result result = STATE_DAMAGED;
    struct error fault;

    if (read_text(folder, text, sizeof(text), &length))
        result = state_parse(text, length, state, &fault);
    else if (errno == ENOENT)
        return STATE_FILE_ABSENT;
    else
        error_set_errno(&fault, errno, "it cannot be read (%s)", strerror(errno));
    if (result == STATE_OK)
        return STATE_FILE_READ;
    if (set_aside(folder, result == STATE_NEWER ? "newer" : "damaged", aside)) {
        error_set(error, "%s/" NAME ": %s; kept it as %s, and the rate will be learned anew", path,
                  fault.text, aside);
        return STATE_FILE_SET_ASIDE;
    }
    error_set_errno(error, errno,
                    "%s/" NAME ": %s, and it cannot be renamed to %s (%s); no rate is used or "
                    "saved until you remove it and restart",
                    path, fault.text, aside, strerror(errno));
    return STATE_FILE_IN_THE_WAY;
}

enum state_file_result state_file_read(const char *folder, struct saved_state *state,
                                       struct error *error)
{
    int fd = open_folder(folder);

    /* state_file_writable says what is wrong with the folder. */
    if (fd < 0)
        return STATE_FILE_ABSENT;

    enum state_file_result result = read_in(fd, folder, state, error);

    (void)close(fd);
    return result;
}

static bool write_draft(int folder, const char *text, size_t length)
{
    /* One left by a crash may belong to another user, or be a link. */
    (void)unlinkat(folder, DRAFT, 0);

    int fd = openat(folder, DRAFT, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0644);
    size_t written = 0;
    ssize_t count;

    if (fd < 0)
        return false;
    while (written < length && (count = write(fd, text + written, length - written)) > 0)
        written += (size_t)count;
    return finish(fd, written == length && fsync(fd) == 0);
}

static bool replace(int folder, const char *text, size_t length)
{
    if (write_draft(folder, text, length) && renameat(folder, DRAFT, folder, NAME) == 0)
        return fsync(folder) == 0 || errno == EINVAL; /* not every file system syncs a folder */

    int cause = errno;

    (void)unlinkat(folder, DRAFT, 0);
    errno = cause;
    return false;
}

static bool cannot_save(const char *folder, struct error *error)
{
    return error_set_errno(error, errno,
                           "cannot save the rate in %s: %s; make that a folder that the daemon can "
                           "write to, or set state_dir = \"\"",
                           folder, strerror(errno));
}

bool state_file_writable(const char *folder, struct error *error)
{
    int fd = open_folder(folder);

    return (fd >= 0 && finish(fd, faccessat(fd, ".", W_OK | X_OK, AT_EACCESS) == 0)) ||
           cannot_save(folder, error);
}

bool state_file_keep_foreign(const char *folder, struct error *error)
{
    char aside[ASIDE_SIZE];
    int fd = open_folder(folder);

    return (fd >= 0 && finish(fd, set_aside(fd, "foreign", aside) || errno == ENOENT)) ||
           cannot_save(folder, error);
}

bool state_file_write(const char *folder, const struct saved_state *state, struct error *error)
{
    char text[STATE_BYTES_MAX];
    size_t length = state_format(state, text);
    int fd = open_folder(folder);

    return (fd >= 0 && finish(fd, replace(fd, text, length))) || cannot_save(folder, error);
}
