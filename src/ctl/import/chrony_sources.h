/* chrony's directives that name a source of time. */
#ifndef CHRONOSYNC_CTL_IMPORT_CHRONY_SOURCES_H
#define CHRONOSYNC_CTL_IMPORT_CHRONY_SOURCES_H

#include "ctl/import/draft.h"

/* `words` is the line, split, and ends with NULL. It has at least two. */
void chrony_read_refclock(struct draft *draft, const struct origin *origin, char **words);

/* For `server`, `pool` and `peer`. Returns whether chronyd would follow it with authentication, in
 * which case it is left out. */
bool chrony_read_server(struct draft *draft, const struct origin *origin, char **words);

#endif
