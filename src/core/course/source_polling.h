/* Who asks a server, and when. The host that got the last answer asks next, so a server has one
 * client however large the LAN is. The others take over one by one when it is overdue. */
#ifndef CHRONOSYNC_CORE_COURSE_SOURCE_POLLING_H
#define CHRONOSYNC_CORE_COURSE_SOURCE_POLLING_H

#include "core/course/source_table.h"

/* After this many readings, a source's burst has lasted long enough for the others to answer. */
#define SOURCE_FIRST_ROUND 4

/* Whether its last reading is as recent as it should be. */
bool source_is_fresh(const struct source_record *record, const struct timescale_input *input);

/* Its `reach`, with the intervals that have passed in silence since. */
uint8_t source_reach(const struct source_record *record, const struct timescale_input *input);

/* Call it before each sample. */
void source_polling_review(struct source_table *table, const struct leaps *leaps,
                           const struct timescale_input *input);

/* These three are as the node's. `rate` and `rate_sigma` are a guess for a new source. */
bool source_polling_due(const struct source_table *table, const struct timescale_input *input,
                        uint64_t key, const struct source_tries *tries);
void source_polling_unanswered(struct source_table *table, const struct timescale_input *input,
                               uint64_t key);
void source_polling_read(struct source_table *table, const struct leaps *leaps,
                         const struct timescale_input *input, const struct source_reading *reading,
                         double rate, double rate_sigma);

#endif
