#include "daemon/custody.h"

#include "lib/host.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#define OPEN_FLAGS (O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY)
#define BOOT_LENGTH 17

/* The file for one clock, and what it holds if it was written in this boot. */
struct note {
    char path[CONFIG_RUN_PATH_SIZE];
    char boot[BOOT_LENGTH + 1];
};

static bool make_note(const struct config *config, const char *clock, struct note *note)
{
    char name[CONFIG_RUN_NAME_SIZE];
    uint64_t origin = host_origin();

    (void)snprintf(name, sizeof(name), "synchronized.%s", clock);
    (void)snprintf(note->boot, sizeof(note->boot), "%016" PRIx64 "\n", origin);
    return origin != 0 && config_run_path(config, name, note->path);
}

bool custody_inherited(const struct config *config, const char *clock)
{
    struct note note;
    char boot[BOOT_LENGTH];
    int fd = make_note(config, clock, &note) ? open(note.path, O_RDONLY | OPEN_FLAGS) : -1;

    if (fd < 0)
        return false;

    bool whole = read(fd, boot, BOOT_LENGTH) == BOOT_LENGTH;

    close(fd);
    return whole && memcmp(boot, note.boot, BOOT_LENGTH) == 0;
}

void custody_record(const struct log *log, const struct config *config, const char *clock)
{
    struct note note;

    if (!make_note(config, clock, &note))
        return;
    errno = ENOSPC; /* for a short write */

    int fd = open(note.path, O_WRONLY | O_CREAT | OPEN_FLAGS, 0644);

    if (fd < 0 || write(fd, note.boot, BOOT_LENGTH) != BOOT_LENGTH)
        log_write(log, LOG_WARNING, "%s: cannot write it, so a restart may step the clock: %s",
                  note.path, strerror(errno));
    if (fd >= 0)
        close(fd);
}
