#include "common/safe_open.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define LINKS_MAX 16
#define FOLDER_FLAGS (O_PATH | O_DIRECTORY | O_CLOEXEC)

static bool is_ours(const struct stat *file)
{
    return file->st_uid == 0 || file->st_uid == geteuid();
}

static bool may_follow(int folder, const char *name)
{
    struct stat holder;
    struct stat link;

    return fstat(folder, &holder) == 0 && is_ours(&holder) &&
           !(holder.st_mode & (S_IWGRP | S_IWOTH)) &&
           fstatat(folder, name, &link, AT_SYMLINK_NOFOLLOW) == 0 && is_ours(&link);
}

/* Takes `path` apart in place, and opens it name by name, so that none changes after its check. */
static int walk(int start, char *path, int flags, int *links_left)
{
    int fd = openat(start, path[0] == '/' ? "/" : ".", FOLDER_FLAGS);
    char *rest = NULL;

    for (char *name = strtok_r(path, "/", &rest), *next; name && fd >= 0; name = next) {
        char target[PATH_MAX] = "";
        int folder = fd;

        next = strtok_r(NULL, "/", &rest);
        if (readlinkat(folder, name, target, sizeof(target) - 1) < 0) {
            fd = openat(folder, name, (next ? FOLDER_FLAGS : flags) | O_NOFOLLOW);
        } else if (may_follow(folder, name) && (*links_left)-- > 0) {
            fd = walk(folder, target, next ? FOLDER_FLAGS : flags, links_left);
        } else {
            fd = -1;
            errno = ELOOP;
        }

        int cause = errno;

        close(folder);
        errno = cause;
    }
    return fd;
}

int safe_open(const char *path, int flags)
{
    char copy[PATH_MAX];
    int links_left = LINKS_MAX;

    if (snprintf(copy, sizeof(copy), "%s", path) >= PATH_MAX) {
        errno = ENAMETOOLONG;
        return -1;
    }
    return walk(AT_FDCWD, copy, flags, &links_left);
}
