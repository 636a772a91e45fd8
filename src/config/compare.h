/* Tells apart two structs that were read with one table of fields. */
#ifndef CHRONOSYNC_CONFIG_COMPARE_H
#define CHRONOSYNC_CONFIG_COMPARE_H

#include "config/fields.h"

/* Gives the names of the top-level settings that differ. Returns how many, up to `room`. The value
 * of a FIELD_CUSTOM is compared byte by byte. */
size_t compare_fields(const struct field *fields, const void *a, const void *b, const char **names,
                      size_t room);

#endif
