/* The course part's side of the node's functions for sources and leap seconds. */
#ifndef CHRONOSYNC_CORE_COURSE_SOURCES_H
#define CHRONOSYNC_CORE_COURSE_SOURCES_H

#include "core/course/timescale.h"

/* Whether the ensemble follows sources that this host has the records of. */
bool sources_followed(const struct timescale *timescale);

/* Whether one has given a time. */
bool sources_heard(const struct timescale *timescale);

uint32_t sources_digest(const struct timescale *timescale);

/* Each is as the node's function of that name. */
void sources_expect(struct timescale *timescale, unsigned count);
void sources_set_leap_list(struct timescale *timescale, struct leap last, struct instant expires);
void sources_anchor_leaps(struct timescale *timescale, const struct timescale_input *input,
                          struct instant time, int leap);
struct leap sources_leap(const struct timescale *timescale);
bool sources_due(const struct timescale *timescale, const struct timescale_input *input,
                 uint64_t key, const struct source_tries *tries);
void sources_unanswered(struct timescale *timescale, const struct timescale_input *input,
                        uint64_t key);
void sources_read(struct timescale *timescale, const struct timescale_input *input,
                  const struct source_reading *reading);
bool sources_news(const struct timescale *timescale, const struct timescale_input *input,
                  struct news *news);
void sources_hear(struct timescale *timescale, const struct timescale_input *input,
                  const struct news *news);
size_t sources_report(const struct timescale *timescale, const struct timescale_input *input,
                      struct source_report reports[SOURCES_MAX]);

#endif
