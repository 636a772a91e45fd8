#include "steer/clock_notes.h"

#include "lib/host.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#define OPEN_FLAGS (O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY)
#define BOOT_LENGTH 17
#define TEXT_SIZE 64

enum place {
    PLACE_SOCKET,
    PLACE_DEFAULT,
    PLACE_STATE,
    PLACES,
};

static bool make_path(const struct config *config, enum place place, enum clock_note_kind kind,
                      const char *clock, char path[PATH_MAX])
{
    static const char *const kinds[] = {[CLOCK_NOTE_SYNCHRONIZED] = "synchronized",
                                        [CLOCK_NOTE_SLEWING] = "slewing",
                                        [CLOCK_NOTE_RATE] = "rate"};
    const char *folder = place == PLACE_STATE ? config->state_dir : CONFIG_RUN_FOLDER_DEFAULT;
    char name[CONFIG_RUN_NAME_SIZE];

    (void)snprintf(name, sizeof(name), "%s.%s", kinds[kind], clock);
    if (place == PLACE_SOCKET)
        return config_run_path(config, name, path);
    return folder[0] && snprintf(path, PATH_MAX, "%s/%s", folder, name) < PATH_MAX;
}

/* The first line names the boot. A kind's text has one length, so one write replaces it whole.
 * Returns that length, or 0 if /proc does not tell the boot. */
static size_t make_text(const double *value, char text[TEXT_SIZE])
{
    uint64_t origin = host_origin();

    (void)snprintf(text, TEXT_SIZE, "%016" PRIx64 "\n", origin);
    if (value)
        (void)snprintf(text + BOOT_LENGTH, TEXT_SIZE - BOOT_LENGTH, "%.15f\n", *value);
    return origin ? strlen(text) : 0;
}

static bool read_file(const char *path, double *value)
{
    char boot[TEXT_SIZE];
    char text[TEXT_SIZE] = "";
    int fd = open(path, O_RDONLY | OPEN_FLAGS);

    if (fd < 0)
        return false;

    bool current = read(fd, text, sizeof(text) - 1) >= BOOT_LENGTH && make_text(NULL, boot) &&
                   memcmp(text, boot, BOOT_LENGTH) == 0;

    close(fd);
    if (current && value)
        *value = strtod(text + BOOT_LENGTH, NULL);
    return current;
}

bool clock_note_read(const struct config *config, enum clock_note_kind kind, const char *clock,
                     double *value)
{
    char path[PATH_MAX];

    for (enum place place = 0; place < PLACES; place++)
        if (make_path(config, place, kind, clock, path) && read_file(path, value))
            return true;
    return false;
}

static bool write_file(const char *path, const char *text, size_t length)
{
    int fd = open(path, O_WRONLY | O_CREAT | OPEN_FLAGS, 0644);

    if (fd < 0)
        return false;

    bool whole = write(fd, text, length) == (ssize_t)length;

    return close(fd) == 0 && whole;
}

bool clock_note_write(const struct log *log, const struct config *config, enum clock_note_kind kind,
                      const char *clock, const double *value)
{
    char text[TEXT_SIZE];
    char path[PATH_MAX];
    size_t length = make_text(value, text);

    for (enum place place = 0; length > 0 && place < PLACES; place++) {
        /* The chmod undoes the umask: a later run may put its control socket there. */
        if (place == PLACE_DEFAULT && mkdir(CONFIG_RUN_FOLDER_DEFAULT, 0755) == 0)
            (void)chmod(CONFIG_RUN_FOLDER_DEFAULT, 0755);
        if (make_path(config, place, kind, clock, path) && write_file(path, text, length))
            return true;
    }
    log_write(log, LOG_WARNING, "cannot keep a note on the %s clock, so a restart may step it; %s",
              clock,
              length ? "let the daemon write to " CONFIG_RUN_FOLDER_DEFAULT " or to state_dir"
                     : "mount /proc");
    return false;
}

void clock_note_remove(const struct config *config, enum clock_note_kind kind, const char *clock)
{
    char path[PATH_MAX];

    for (enum place place = 0; place < PLACES; place++)
        if (make_path(config, place, kind, clock, path))
            (void)unlink(path);
}
