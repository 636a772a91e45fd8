/* Prints the state, and the earliest, likeliest and latest time in nanoseconds since 1970. With
 * "-" after the path it does so for each line of input. Exits with 0 if last synchronized.
 *
 *     cc now.c -o now $(pkg-config --cflags --libs chronosync)
 *     ./now [PATH [-]]
 */
#include <chronosync.h>
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

int main(int argc, char **argv)
{
    const char *path = argc > 1 ? argv[1] : CHRONOSYNC_DEFAULT_PATH;
    struct chronosync *reader = chronosync_open(path);
    struct chronosync_reading now = {0};
    char line[80];

    if (!reader) {
        fprintf(stderr, "%s: %s; is chronosyncd running?\n", path, strerror(errno));
        return 1;
    }
    while (argc < 3 || fgets(line, sizeof(line), stdin)) {
        chronosync_read(reader, &now);
        printf("%s %" PRId64 " %" PRId64 " %" PRId64 "\n", chronosync_state_name(now.state),
               now.earliest_ns, now.time_ns, now.latest_ns);
        fflush(stdout);
        if (argc < 3)
            break;
    }
    chronosync_close(reader);
    return now.state == CHRONOSYNC_SYNCHRONIZED ? 0 : 1;
}
