/* What becomes of each line of another daemon's configuration. A later line can undo an earlier
 * one, so the settings are known only at the end. */
#ifndef CHRONOSYNC_CTL_IMPORT_DRAFT_H
#define CHRONOSYNC_CTL_IMPORT_DRAFT_H

#include "common/error.h"

#include <jansson.h>

#define DRAFT_FILE_SIZE 512
#define DRAFT_TEXT_SIZE 200

/* A line, or the part of one that is meant. */
struct origin {
    const char *file;
    unsigned line;
    const char *text;
};

struct draft;

/* NULL if there is no memory. */
struct draft *draft_create(void);
void draft_free(struct draft *draft);

/* Each takes over `value`. `draft_set` replaces an
 * earlier value. `draft_add` adds to a list, unless that has it or is full. */
void draft_set(struct draft *draft, const struct origin *origin, const char *setting,
               json_t *value);
void draft_add(struct draft *draft, const struct origin *origin, const char *setting,
               json_t *value);

/* Adds to `ntp_servers` or `ntp_pools`. A `port` of 0 means the name's own, or else NTP's. Returns
 * false if the name is left out as no server's. */
bool draft_add_host(struct draft *draft, const struct origin *origin, const char *setting,
                    const char *name, unsigned port);

/* These read a number from `word`, or leave the line out. */
void draft_set_dscp(struct draft *draft, const struct origin *origin, const char *word);
void draft_set_slew(struct draft *draft, const struct origin *origin, const char *word,
                    double ppm_per_unit);
bool draft_set_step(struct draft *draft, const struct origin *origin, const char *word);

void draft_leave_out(struct draft *draft, const struct origin *origin, const char *reason);

/* Says something of a line that is kept. */
void draft_note(struct draft *draft, const struct origin *origin, const char *note);

/* Leaves out every line that has given `setting` so far. */
void draft_undo(struct draft *draft, const char *setting, const char *reason);

/* What has been given for one setting is for the other. */
void draft_rename(struct draft *draft, const char *from, const char *to);

bool draft_has(const struct draft *draft, const char *setting);

/* Gives `result` the keys `settings`, `left_out` and `notes`, all of whose text is safe to show.
 * Also fails if an earlier call could not keep its line. */
bool draft_finish(struct draft *draft, json_t *result, struct error *error);

/* NAN unless the whole word, which may be NULL, is a finite number. */
double draft_number(const char *word);

/* Whether the word is a full path of safe text that fits `size` bytes, at most 256. */
bool draft_is_path(const char *word, size_t size);

/* Whether the word can be an interface's name. */
bool draft_is_interface(const char *word);

#endif
