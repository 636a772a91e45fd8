/* The findings of certify, for people. */
#ifndef CHRONOSYNC_SIM_CERTIFY_PRINT_H
#define CHRONOSYNC_SIM_CERTIFY_PRINT_H

#include <jansson.h>

void certify_print(const json_t *findings);

#endif
