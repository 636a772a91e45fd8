/* The file `state` in a folder. These calls wait for the disk. */
#ifndef CHRONOSYNC_STATE_FILE_H
#define CHRONOSYNC_STATE_FILE_H

#include "state/state.h"

enum state_file_result {
    STATE_FILE_READ,
    STATE_FILE_ABSENT,
    STATE_FILE_SET_ASIDE,  /* it was of no use, and has a new name */
    STATE_FILE_IN_THE_WAY, /* it is of no use and cannot be moved: do not write over it */
};

/* `state` is written only on STATE_FILE_READ, and `error` only for a file that is of no use. */
enum state_file_result state_file_read(const char *folder, struct saved_state *state,
                                       struct error *error);

/* Whether the folder is there and may be written. It changes nothing. */
bool state_file_writable(const char *folder, struct error *error);

/* Gives the file, which is another machine's, a new name. */
bool state_file_keep_foreign(const char *folder, struct error *error);

/* Whenever the power fails, the file is whole: the old one or the new. */
bool state_file_write(const char *folder, const struct saved_state *state, struct error *error);

#endif
