/* The settings that the daemon's configuration and the simulator's scenarios share. */
#ifndef CHRONOSYNC_CONFIG_NODE_SETTINGS_H
#define CHRONOSYNC_CONFIG_NODE_SETTINGS_H

#include "config/fields.h"
#include "core/settings.h"

/* Describes struct node_settings, for a FIELD_INLINE. Start from NODE_SETTINGS_DEFAULT. */
extern const struct field node_settings_fields[];

/* Call after reader_read, if a kernel clock has to follow: checks that one can. */
bool node_settings_check_steerable(struct reader *reader, const struct node_settings *settings);

#endif
