/* The records of all sources. Every host keeps them all, and passes on what its neighbours lack. */
#ifndef CHRONOSYNC_CORE_COURSE_SOURCE_TABLE_H
#define CHRONOSYNC_CORE_COURSE_SOURCE_TABLE_H

#include "core/course/input.h"
#include "core/course/leaps.h"
#include "core/course/source_filter.h"

/* Where the law had taken our ϑ when we got some limits. They widen by what it does later. */
struct source_frame {
    double departure_s;
    double log_second;
};

struct source_entry {
    struct source_record record;
    struct source_frame frame;
    bool unsent; /* this host has changed it */
};

/* All zero is empty. */
struct source_table {
    struct source_entry entries[SOURCES_MAX];
    unsigned differing;         /* samples in a row at which a neighbour had other news */
    bool due;                   /* a bulletin goes with the last sample */
    uint32_t sending;           /* a bit for each entry that is in it */
    bool ready;                 /* this host may send requests */
    struct instant ready_since; /* on θ */
};

#define EACH_SOURCE(table, entry)                                                             \
    for (__auto_type(entry) = &(table)->entries[0]; (entry) < (table)->entries + SOURCES_MAX; \
         (entry)++)                                                                           \
        if ((entry)->record.key != 0)

struct source_frame source_frame_now(const struct timescale_input *input);

/* The limits as they hold for our ϑ now. */
struct outside_span source_frame_widen(const struct source_frame *frame, struct outside_span span,
                                       const struct timescale_input *input);

/* NULL if there is none. */
const struct source_record *source_table_find(const struct source_table *table, uint64_t key);

/* The entry for this host to change, brought up to date; or NULL if the table is full. A new one
 * has only its key. */
struct source_entry *source_table_change(struct source_table *table, uint64_t key,
                                         const struct timescale_input *input);

uint32_t source_table_digest(const struct source_table *table, const struct leaps *leaps);

/* Call it before each sample. It forgets sources that nobody asks any more, and plans a bulletin.
 * `draw` is in [0, 1). */
void source_table_review(struct source_table *table, const struct leaps *leaps,
                         const struct timescale_input *input, double draw);

/* Returns false unless a bulletin goes with the last sample. */
bool source_table_tell(const struct source_table *table, const struct leaps *leaps,
                       const struct timescale_input *input, struct news *news);

/* `news` is valid, and from a neighbour in use. */
void source_table_hear(struct source_table *table, struct leaps *leaps,
                       const struct timescale_input *input, const struct news *news);

#endif
