#include "lib/host.h"
#include "lib/mapping.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>

#define LOOK_INTERVAL_NS 50000000
/* A coarse clock is behind by up to a tick of the kernel, which is at most 10 ms. */
#define COARSE_LAG_NS 20000000

struct chronosync {
    /* A new file is mapped over the old one, so no thread is ever left with a dead pointer. */
    struct page *page;
    uint64_t origin;
    char *path;
    _Atomic uint32_t last_look; /* in units of LOOK_INTERVAL_NS; it may wrap */
};

/* Returns 0 or an errno. */
static int check_file(int fd)
{
    struct page_header header;
    struct stat file;

    if (fstat(fd, &file) != 0)
        return errno;
    if (!S_ISREG(file.st_mode) || pread(fd, &header, sizeof(header), 0) != sizeof(header) ||
        memcmp(header.magic, PAGE_MAGIC, sizeof(header.magic)) != 0)
        return EPROTO;
    if (header.version != PAGE_VERSION)
        return EPROTONOSUPPORT;
    return file.st_size < (off_t)sizeof(struct page) ? EPROTO : 0;
}

/* Maps the file at `place`, or anywhere if that is NULL. Returns NULL and sets errno on failure. */
static struct page *map_file(const char *path, struct page *place)
{
    int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
    void *page = MAP_FAILED;

    if (fd < 0)
        return NULL;

    int cause = check_file(fd);

    if (cause == 0) {
        page = mmap(place, sizeof(*place), PROT_READ, MAP_SHARED | (place ? MAP_FIXED : 0), fd, 0);
        cause = errno;
    }
    close(fd);
    errno = cause;
    return page == MAP_FAILED ? NULL : page;
}

/* The program may change its folder before the file is next opened. Links are left as they are,
 * since they may come to point elsewhere. */
static char *absolute_path(const char *path)
{
    if (path[0] == '/')
        return strdup(path);

    char *folder = getcwd(NULL, 0);
    char *whole = folder ? malloc(strlen(folder) + strlen(path) + 2) : NULL;

    if (whole)
        stpcpy(stpcpy(stpcpy(whole, folder), "/"), path);
    free(folder);
    return whole;
}

struct chronosync *chronosync_open(const char *path)
{
    struct chronosync *reader = calloc(1, sizeof(*reader));

    if (!reader)
        return NULL;
    reader->origin = host_origin();
    reader->path = absolute_path(path ? path : CHRONOSYNC_DEFAULT_PATH);
    reader->page = reader->path ? map_file(reader->path, NULL) : NULL;
    if (reader->page && mapping_protect(reader->page))
        return reader;

    int cause = errno;

    chronosync_close(reader);
    errno = cause;
    return NULL;
}

void chronosync_close(struct chronosync *reader)
{
    if (!reader)
        return;
    if (reader->page)
        mapping_close(reader->page);
    free(reader->path);
    free(reader);
}

/* The raw clock misses a suspend and starts anew at a boot, while the system clock goes on. The
 * coarse one is cheap to read. The kernel slews it by no more than an eighth. */
static inline bool system_clock_agrees(const struct forecast *forecast, int64_t age_ns,
                                       struct instant coarse)
{
    int64_t lead_ns = ns_difference(ns_difference(coarse.ns, forecast->system_ns), age_ns);

    return lead_ns < age_ns / 8 + HOST_SLEEP_MIN_NS && lead_ns > -(age_ns / 8) - COARSE_LAG_NS;
}

/* Whether `age_ns` is all the time that has passed since the forecast. */
static inline bool age_holds(const struct chronosync *reader, uint64_t origin,
                             const struct forecast *forecast, int64_t age_ns)
{
    bool origin_known = origin != 0 && reader->origin != 0;

    /* A forecast that is never fresh comes from a file that was cut short. */
    if (age_ns < 0 || forecast->due_ns <= 0 || (origin_known && origin != reader->origin))
        return false;

    bool agrees = system_clock_agrees(forecast, age_ns, instant_read(CLOCK_REALTIME_COARSE));

    if (agrees && age_ns < forecast->due_ns)
        return true;
    /* It may be that the system clock was only stepped. */
    return (agrees || origin_known) &&
           ns_difference(host_slept_ns(), forecast->slept_ns) < HOST_SLEEP_MIN_NS;
}

static void read_page(const struct chronosync *reader, bool utc, struct chronosync_reading *reading)
{
    const struct page *page = reader->page;
    union forecast_words copy;
    uint64_t sequence;
    uint64_t origin;
    struct instant raw;

    do {
        sequence = page_load(page, &copy);
        origin = page_word_load(&page->origin);
        raw = instant_read(CLOCK_MONOTONIC_RAW);
    } while (!page_unchanged(page, sequence));

    int64_t age_ns = ns_difference(raw.ns, copy.forecast.raw_ns);

    forecast_read(&copy.forecast, age_ns, reading);
    if (utc)
        forecast_bound_utc(&copy.forecast, age_ns, reading);
    if (age_holds(reader, origin, &copy.forecast, age_ns))
        return;
    reading->state = CHRONOSYNC_STALE;
    reading->time_ns = ns_sum(instant_read(CLOCK_REALTIME).ns,
                              ns_difference(copy.forecast.time_ns, copy.forecast.system_ns));
    reading_drop_bound(reading);
}

/* Takes up whichever file has the path now. One thread does so, and the others go on. */
static bool look_again(struct chronosync *reader)
{
    uint32_t last = atomic_load(&reader->last_look);
    uint32_t now = (uint32_t)(instant_read(CLOCK_MONOTONIC_COARSE).ns / LOOK_INTERVAL_NS);

    if (now == last || !atomic_compare_exchange_strong(&reader->last_look, &last, now))
        return false;

    int callers_errno = errno;
    bool found = map_file(reader->path, reader->page) != NULL;

    errno = callers_errno;
    return found;
}

/* The usual case, or false. The page is copied after the clocks are read, so that the copy stays in
 * registers. */
static inline bool read_fresh_page(const struct chronosync *reader,
                                   struct chronosync_reading *reading)
{
    const struct page *page = reader->page;
    uint64_t sequence = page_sequence(page);
    struct instant raw = instant_read(CLOCK_MONOTONIC_RAW);
    struct instant coarse = instant_read(CLOCK_REALTIME_COARSE);
    union forecast_words copy;
    const struct forecast *forecast = &copy.forecast;

    page_load(page, &copy);

    uint64_t origin = page_word_load(&page->origin);
    int64_t age_ns = ns_difference(raw.ns, forecast->raw_ns);

    if (!page_unchanged(page, sequence) || origin != reader->origin || age_ns < 0 ||
        age_ns >= forecast->due_ns || forecast->step_ns != 0 ||
        forecast->state == CHRONOSYNC_STALE || !system_clock_agrees(forecast, age_ns, coarse))
        return false;
    forecast_read(forecast, age_ns, reading);
    return true;
}

__attribute__((noinline)) static void read_any_page(struct chronosync *reader, bool utc,
                                                    struct chronosync_reading *reading)
{
    read_page(reader, utc, reading);
    if (reading->state == CHRONOSYNC_STALE && look_again(reader))
        read_page(reader, utc, reading);
}

void chronosync_read(struct chronosync *reader, struct chronosync_reading *reading)
{
    if (!read_fresh_page(reader, reading))
        read_any_page(reader, false, reading);
}

void chronosync_read_utc(struct chronosync *reader, struct chronosync_reading *reading)
{
    read_any_page(reader, true, reading);
}

const char *chronosync_state_name(enum chronosync_state state)
{
    static const char *const names[] = {"stale", "joining", "alone", "synchronized", "holdover"};

    return (size_t)state < sizeof(names) / sizeof(*names) ? names[state] : "unknown";
}
