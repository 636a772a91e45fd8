/* Time coming in. A source only reads its clock or its server, and never blocks. */
#ifndef CHRONOSYNC_SOURCE_SOURCE_H
#define CHRONOSYNC_SOURCE_SOURCE_H

#include "clock/pairing.h"
#include "common/component.h"

struct source_type {
    struct component_type component;

    /* Runs just before each tick. Gives θ and, as `other`, UTC at one instant near the present, or
     * returns false if the source does not count now. One that the ensemble shares gives its
     * readings to the node itself (core/node_sources.h), and always returns false. */
    bool (*read)(void *self, struct clock_pair *pair);
};

/* All that are configured are read, and the first that counts anchors the host. */
/* clang-format off */
#define SOURCE_TYPES(ROW) \
    ROW(leap_file) \
    ROW(system_source) \
    ROW(phc_source) \
    ROW(ntp_source) \
    ROW(gps_source)
/* clang-format on */

#define SOURCE_TYPE_DECLARATION(name) extern const struct source_type name;
SOURCE_TYPES(SOURCE_TYPE_DECLARATION)

/* For a source that the setting `anchor` names. */
#define SOURCE_ANCHOR_WORDS                                                                \
    {                                                                                      \
        "anchor", "Anchor clock", "counts", "does not count", "counts as an anchor clock", \
            "does not count as an anchor clock"                                            \
    }

#endif
