#include "output/page_writer.h"

#include "lib/host.h"
#include "lib/mapping.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>

struct page_writer {
    int fd; /* holds a write lock, which tells other daemons that the page is in use */
    struct page *page;
    char path[PATH_MAX];
};

static bool may_replace(const char *path, struct error *error)
{
    struct flock lock = {.l_type = F_RDLCK};
    char magic[sizeof(PAGE_MAGIC) - 1];
    int fd = open(path, O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY);

    if (fd < 0 && errno == ENOENT)
        return true;

    /* It may have been cut short. */
    ssize_t length = fd >= 0 ? pread(fd, magic, sizeof(magic), 0) : -1;
    bool is_page = length >= 0 && memcmp(magic, PAGE_MAGIC, (size_t)length) == 0;
    bool in_use = is_page && fcntl(fd, F_OFD_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;

    if (fd >= 0)
        close(fd);
    if (!is_page)
        return error_set(error, "%s: exists and is not the daemon's; move it away", path);
    return !in_use ||
           error_set(error, "%s: another daemon writes it; give each control_socket its own folder",
                     path);
}

static void start_page(struct page *page, const struct forecast *first)
{
    page_word_store(&page->origin, host_origin());
    /* No two files share a sequence number, so a reader notices a change of file in mid-read. */
    page_word_store(&page->sequence, (uint64_t)instant_read(CLOCK_MONOTONIC_RAW).ns);
    page_store(page, first);
    page->header.version = PAGE_VERSION;
    memcpy(page->header.magic, PAGE_MAGIC, sizeof(page->header.magic));
}

/* The file is written before it is mapped, so that a full disk is an error. */
static bool fill_file(struct page_writer *writer, const struct forecast *first)
{
    const struct flock lock = {.l_type = F_WRLCK};
    struct page page = {0};

    start_page(&page, first);
    errno = ENOSPC; /* for a short write */
    if (write(writer->fd, &page, sizeof(page)) != sizeof(page) || fchmod(writer->fd, 0644) != 0 ||
        fcntl(writer->fd, F_OFD_SETLK, &lock) != 0)
        return false;
    writer->page = mmap(NULL, sizeof(page), PROT_READ | PROT_WRITE, MAP_SHARED, writer->fd, 0);
    return writer->page != MAP_FAILED && mapping_protect(writer->page);
}

static void release(struct page_writer *writer)
{
    if (writer->page != MAP_FAILED)
        mapping_close(writer->page);
    if (writer->fd >= 0)
        close(writer->fd);
    free(writer);
}

struct page_writer *page_writer_create(const char *path, const struct forecast *first,
                                       struct error *error)
{
    char draft[PATH_MAX + sizeof(".XXXXXX")];

    if (!may_replace(path, error))
        return NULL;

    struct page_writer *writer = malloc(sizeof(*writer));

    if (!writer) {
        error_set(error, "out of memory");
        return NULL;
    }
    (void)snprintf(writer->path, sizeof(writer->path), "%s", path);
    (void)snprintf(draft, sizeof(draft), "%s.XXXXXX", writer->path);
    writer->page = MAP_FAILED;
    writer->fd = mkostemp(draft, O_CLOEXEC);
    if (writer->fd >= 0 && fill_file(writer, first) && rename(draft, path) == 0)
        return writer;
    error_set_errno(error, errno,
                    "%s: cannot make it: %s; put control_socket in a folder with room for it", path,
                    strerror(errno));
    if (writer->fd >= 0)
        unlink(draft);
    release(writer);
    return NULL;
}

void page_writer_destroy(struct page_writer *writer)
{
    union forecast_words last;
    struct stat ours;
    struct stat named;

    if (!writer)
        return;
    page_load(writer->page, &last);
    last.forecast.state = CHRONOSYNC_STALE;
    page_store(writer->page, &last.forecast);
    if (fstat(writer->fd, &ours) == 0 && lstat(writer->path, &named) == 0 &&
        ours.st_dev == named.st_dev && ours.st_ino == named.st_ino)
        unlink(writer->path);
    release(writer);
}

void page_writer_store(struct page_writer *writer, const struct forecast *forecast)
{
    page_store(writer->page, forecast);
}

/* It mends the same file, since readers have that one mapped. */
bool page_writer_mend(struct page_writer *writer, const struct forecast *forecast)
{
    struct page *page = writer->page;
    struct stat file;

    if (fstat(writer->fd, &file) != 0 ||
        (file.st_size == sizeof(*page) &&
         memcmp(page->header.magic, PAGE_MAGIC, sizeof(page->header.magic)) == 0))
        return false;
    if (ftruncate(writer->fd, sizeof(*page)) == 0 &&
        mmap(page, sizeof(*page), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_FIXED, writer->fd, 0) !=
            MAP_FAILED)
        start_page(page, forecast);
    return true;
}
