#include "net/stamping.h"

#include <stddef.h>

const char *stamp_source_name(enum stamp_source source)
{
    if (source == STAMP_HARDWARE)
        return "hardware";
    return source == STAMP_KERNEL ? "kernel" : "user";
}

void stamping_note(struct stamping *stamping, uint32_t sequence, enum stamp_source source)
{
    if (source != STAMP_USER) {
        stamping->since_any = 0;
        if (sequence == stamping->sequence) {
            stamping->since_timely = 0;
            if (source == STAMP_HARDWARE)
                stamping->since_hardware = 0;
            if (stamping->transmit != STAMP_HARDWARE ||
                stamping->since_hardware > STAMPING_PATIENCE)
                stamping->transmit = source;
        }
    } else if (sequence != stamping->sequence) {
        stamping->sequence = sequence;
        stamping->since_any += stamping->since_any <= STAMPING_PATIENCE;
        stamping->since_timely += stamping->since_timely <= STAMPING_PATIENCE;
        stamping->since_hardware += stamping->since_hardware <= STAMPING_PATIENCE;
        if (stamping->since_timely > STAMPING_PATIENCE)
            stamping->transmit = STAMP_USER;
    }
}

const char *stamping_fault(const struct stamping *stamping)
{
    if (stamping->since_timely <= STAMPING_PATIENCE)
        return NULL;
    return stamping->since_any > STAMPING_PATIENCE ? "missing" : "late";
}
