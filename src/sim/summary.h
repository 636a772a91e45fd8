/* A run's summary, for people. */
#ifndef CHRONOSYNC_SIM_SUMMARY_H
#define CHRONOSYNC_SIM_SUMMARY_H

#include <jansson.h>
#include <stdbool.h>

/* `beside_paper` adds the figures that the paper gives for its example. */
void summary_print(const json_t *summary, bool beside_paper);

#endif
