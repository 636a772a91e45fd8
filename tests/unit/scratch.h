/* Files for a test to read, which vanish with its process. */
#ifndef CHRONOSYNC_TESTS_SCRATCH_H
#define CHRONOSYNC_TESTS_SCRATCH_H

#include <check.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#define ck_assert_contains(text, part) \
    ck_assert_msg(strstr(text, part), "\"%s\" lacks \"%s\"", text, part)

/* The path of a new file of mode 0600. The next call overwrites the string. */
static inline const char *scratch_bytes(const void *bytes, size_t length)
{
    static char path[32];
    int fd = memfd_create("scratch", MFD_CLOEXEC);

    ck_assert_int_ge(fd, 0);
    ck_assert_int_eq(fchmod(fd, 0600), 0);
    ck_assert_int_eq(write(fd, bytes, length), (ssize_t)length);
    (void)snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
    return path;
}

static inline const char *scratch_text(const char *text)
{
    return scratch_bytes(text, strlen(text));
}

#endif
