/* What is wrong with a running daemon. No I/O. */
#ifndef CHRONOSYNC_CTL_SYMPTOMS_H
#define CHRONOSYNC_CTL_SYMPTOMS_H

#include "ctl/findings.h"

/* Compares two surveys of one daemon, since only trouble that goes on is worth telling. */
void symptoms_find(struct findings *findings, const json_t *before, const json_t *after);

#endif
