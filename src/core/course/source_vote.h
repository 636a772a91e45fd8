/* Which sources to believe: the largest set whose intervals overlap. One that has fallen silent
 * still votes, with an interval that widens, so that a false one does not win by outlasting it. */
#ifndef CHRONOSYNC_CORE_COURSE_SOURCE_VOTE_H
#define CHRONOSYNC_CORE_COURSE_SOURCE_VOTE_H

#include "core/course/source_table.h"

/* All zero is no result. */
struct source_result {
    bool decided;  /* most sources have had the time to answer */
    bool disputed; /* no set has most of them */
    unsigned used; /* how many are believed and fresh. Without any, the next group is not valid */
    uint8_t verdicts[SOURCES_MAX]; /* an enum source_verdict for each entry */
    struct leap leap;              /* that most of those that are believed announce */

    int64_t offset_ns; /* outside time less ϑ */
    double rate;
    double radius_s;     /* of the best one's last reading */
    double interval_s;   /* the shortest between readings */
    struct instant read; /* the newest reading, on ϑ */
    uint64_t reporter;   /* who took that */
};

/* Outside time less ϑ by this source's estimate, with any leap since. */
int64_t source_offset_ns(const struct source_record *record, const struct leaps *leaps,
                         struct instant software);

/* Whether another entry has the same server, and counts in its place. */
bool source_is_duplicate(const struct source_table *table, const struct source_entry *entry,
                         const struct timescale_input *input);

/* Between equal sets, the one nearest to `aim_ns` wins. `result` holds the last one. */
void source_vote_hold(const struct source_table *table, const struct leaps *leaps,
                      const struct timescale_input *input, unsigned expected, int64_t aim_ns,
                      struct source_result *result);

#endif
