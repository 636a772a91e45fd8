/* Tells one machine from another by what any user can read, though they share a disk image. */
#ifndef CHRONOSYNC_STATE_MACHINE_H
#define CHRONOSYNC_STATE_MACHINE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define MACHINE_MARKS_MAX 32

/* The most telling first. */
enum machine_kind {
    MACHINE_BOARD,        /* the board's serial number */
    MACHINE_NIC,          /* a NIC's permanent address */
    MACHINE_INSTALLATION, /* /etc/machine-id */
    MACHINE_KINDS,
};

/* Zeroed, it is a machine of which nothing is known. */
struct machine {
    size_t count;
    struct {
        enum machine_kind kind;
        uint64_t hash; /* of the value, together with the board's model */
    } marks[MACHINE_MARKS_MAX];
};

/* The one that this runs on. */
void machine_identify(struct machine *machine);

/* Does nothing if there is no room. */
void machine_add(struct machine *machine, enum machine_kind kind, uint64_t hash);

/* Whether they share no mark of the most telling kind that both have. */
bool machine_differs(const struct machine *a, const struct machine *b);

#endif
