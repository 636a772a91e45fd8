/* The page that the daemon shares with its readers. Its layout is part of the ABI: a change that an
 * old reader would misread needs a new PAGE_VERSION. */
#ifndef CHRONOSYNC_LIB_PAGE_H
#define CHRONOSYNC_LIB_PAGE_H

#include "core/instant.h"
#include "lib/chronosync.h"

#include <math.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

#define PAGE_MAGIC "ChronoSy"
#define PAGE_VERSION 1
#define PAGE_WORDS 16
/* This long after the daemon was due, too little is known of the oscillator to give a bound. */
#define PAGE_LATE_MAX_NS 3600e9

/* The time as a function of the age, which is CLOCK_MONOTONIC_RAW less `raw_ns`. */
struct forecast {
    int64_t raw_ns;
    int64_t system_ns; /* CLOCK_REALTIME just before `raw_ns` */
    int64_t slept_ns;  /* host_slept_ns() just before `raw_ns` */
    int64_t time_ns;
    double gain;        /* d(time)/d(age) - 1 */
    double bound_ns;    /* negative: there is none */
    double growth;      /* d(bound)/d(age) */
    int64_t due_ns;     /* the age from which the daemon is overdue */
    double late_growth; /* added to `growth` from then on */
    int64_t step_ns;    /* a step that has been ordered, or 0 */
    int64_t step_age_ns;
    int64_t state; /* an enum chronosync_state */

    /* UTC is near the line without its step. The first release leaves these words at 0. */
    double utc_bound_ns; /* unless positive, there is none */
    double utc_growth;
    double utc_late_growth;
    int64_t utc_leap_age_ns; /* the age at which UTC may leap, by the line */
};

#define FORECAST_WORDS (sizeof(struct forecast) / sizeof(uint64_t))

union forecast_words {
    struct forecast forecast;
    uint64_t words[FORECAST_WORDS];
};

struct page_header {
    char magic[8];
    uint64_t version;
};

/* 64 bits that processes share. A 32-bit processor takes them in halves, since its 64-bit atomics
 * may be missing, take a lock that is private to the process, or write to a read-only mapping. The
 * sequence lock holds all the same: the low half of its number names the slot, and changes at every
 * update. */
#if UINTPTR_MAX > UINT32_MAX
struct page_word {
    _Atomic uint64_t whole;
};

static inline uint64_t page_word_load(const struct page_word *word)
{
    return atomic_load_explicit(&word->whole, memory_order_relaxed);
}

static inline void page_word_store(struct page_word *word, uint64_t value)
{
    atomic_store_explicit(&word->whole, value, memory_order_relaxed);
}
#else
#define PAGE_LOW_HALF (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__)

struct page_word {
    _Alignas(8) _Atomic uint32_t halves[2];
};

static inline uint64_t page_word_load(const struct page_word *word)
{
    uint64_t low = atomic_load_explicit(&word->halves[PAGE_LOW_HALF], memory_order_relaxed);
    uint64_t high = atomic_load_explicit(&word->halves[!PAGE_LOW_HALF], memory_order_relaxed);

    return high << 32 | low;
}

static inline void page_word_store(struct page_word *word, uint64_t value)
{
    atomic_store_explicit(&word->halves[!PAGE_LOW_HALF], (uint32_t)(value >> 32),
                          memory_order_relaxed);
    atomic_store_explicit(&word->halves[PAGE_LOW_HALF], (uint32_t)value, memory_order_relaxed);
}
#endif

/* A sequence lock over two slots. The writer fills the one that is not in use and then counts up,
 * so one that dies halfway leaves a whole forecast behind, and no reader waits for it. */
struct page {
    struct page_header header;
    struct page_word origin;   /* the writer's host_origin() */
    struct page_word sequence; /* its lowest bit names the slot in use */
    struct page_word slots[2][PAGE_WORDS];
};

_Static_assert(FORECAST_WORDS <= PAGE_WORDS, "a forecast must fit its slot");
_Static_assert(offsetof(struct page, slots) == 32 && sizeof(struct page) == 288,
               "the layout is the same for every compiler and word size");

static inline void page_store(struct page *page, const struct forecast *forecast)
{
    uint64_t next = page_word_load(&page->sequence) + 1;
    union forecast_words copy = {*forecast};

    /* Whoever sees one of these words must also see that the slot went out of use. */
    atomic_thread_fence(memory_order_release);
    for (size_t i = 0; i < FORECAST_WORDS; i++)
        page_word_store(&page->slots[next & 1][i], copy.words[i]);
    atomic_thread_fence(memory_order_release);
    page_word_store(&page->sequence, next);
}

static inline uint64_t page_sequence(const struct page *page)
{
    uint64_t sequence = page_word_load(&page->sequence);

    atomic_thread_fence(memory_order_acquire);
    return sequence;
}

/* The copy is whole only if page_unchanged then accepts the number returned. */
static inline uint64_t page_load(const struct page *page, union forecast_words *copy)
{
    uint64_t sequence = page_sequence(page);

#pragma GCC unroll 16
    for (size_t i = 0; i < FORECAST_WORDS; i++)
        copy->words[i] = page_word_load(&page->slots[sequence & 1][i]);
    return sequence;
}

static inline bool page_unchanged(const struct page *page, uint64_t sequence)
{
    atomic_thread_fence(memory_order_acquire);
    return page_word_load(&page->sequence) == sequence;
}

static inline int64_t forecast_time_ns(const struct forecast *forecast, int64_t age_ns)
{
    double gained_ns = forecast->gain * (double)age_ns;
    int64_t passed_ns = ns_sum(age_ns, fabs(gained_ns) < 9e18 ? (int64_t)gained_ns : 0);

    return ns_sum(ns_sum(forecast->time_ns, passed_ns),
                  age_ns > forecast->step_age_ns ? forecast->step_ns : 0);
}

static inline void reading_drop_bound(struct chronosync_reading *reading)
{
    reading->earliest_ns = INT64_MIN;
    reading->latest_ns = INT64_MAX;
}

/* Of `bound_ns` around `middle_ns`, or none if that is no number that fits. */
static inline void reading_set_bound(struct chronosync_reading *reading, int64_t middle_ns,
                                     double bound_ns)
{
    if (!(bound_ns >= 0 && bound_ns < 9e18) ||
        __builtin_sub_overflow(middle_ns, (int64_t)bound_ns, &reading->earliest_ns) ||
        __builtin_add_overflow(middle_ns, (int64_t)bound_ns, &reading->latest_ns))
        reading_drop_bound(reading);
}

/* What a bound has grown by because the daemon is overdue. */
static inline double forecast_late_ns(const struct forecast *forecast, int64_t age_ns,
                                      double late_growth)
{
    double late_ns = (double)ns_difference(age_ns, forecast->due_ns);

    if (late_ns < 0)
        return 0;
    return late_ns < PAGE_LATE_MAX_NS ? late_growth * late_ns : INFINITY;
}

static inline void forecast_read(const struct forecast *forecast, int64_t age_ns,
                                 struct chronosync_reading *reading)
{
    double bound_ns = forecast->bound_ns + forecast->growth * (double)age_ns;
    int64_t time_ns = forecast_time_ns(forecast, age_ns);

    reading->time_ns = time_ns;
    reading->state = (enum chronosync_state)forecast->state;
    if (age_ns >= forecast->due_ns) {
        reading->state = CHRONOSYNC_STALE;
        bound_ns += forecast_late_ns(forecast, age_ns, forecast->late_growth);
    }
    /* For a moment some hosts have stepped and some have not. */
    if (forecast->step_ns != 0 &&
        fabs((double)ns_difference(age_ns, forecast->step_age_ns)) < 2 * bound_ns)
        bound_ns += fabs((double)forecast->step_ns) * (1 + 1e-15);
    reading_set_bound(reading, time_ns, forecast->bound_ns >= 0 ? bound_ns : -1);
}

/* Gives what forecast_read has read an interval that holds UTC, and the reading's own time. */
static inline void forecast_bound_utc(const struct forecast *forecast, int64_t age_ns,
                                      struct chronosync_reading *reading)
{
    int64_t time_ns = reading->time_ns;
    int64_t line_ns =
        ns_difference(time_ns, age_ns > forecast->step_age_ns ? forecast->step_ns : 0);
    double bound_ns = forecast->utc_bound_ns + forecast->utc_growth * (double)age_ns +
                      forecast_late_ns(forecast, age_ns, forecast->utc_late_growth);

    if ((double)age_ns + bound_ns >= (double)forecast->utc_leap_age_ns)
        bound_ns += NS_PER_S;
    reading_set_bound(reading, line_ns, forecast->utc_bound_ns > 0 ? bound_ns : -1);
    reading->earliest_ns = time_ns < reading->earliest_ns ? time_ns : reading->earliest_ns;
    reading->latest_ns = time_ns > reading->latest_ns ? time_ns : reading->latest_ns;
}

#endif
