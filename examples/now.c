/* Prints the state, and the earliest, likeliest and latest time in nanoseconds since 1970. With
 * "-" after the path it does so for each line of input. With "--utc" the interval holds
 * UTC, and not only the other hosts' time. Exits with 0 if last synchronized, or if UTC is bounded.
 *
 *     cc now.c -o now $(pkg-config --cflags --libs chronosync)
 *     ./now [--utc] [PATH [-]]
 */
#include <chronosync.h>
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

int main(int argc, char **argv)
{
    int utc = argc > 1 && strcmp(argv[1], "--utc") == 0;

    argc -= utc;
    argv += utc;

    const char *path = argc > 1 ? argv[1] : CHRONOSYNC_DEFAULT_PATH;
    struct chronosync *reader = chronosync_open(path);
    struct chronosync_reading now = {0};
    char line[80];

    if (!reader) {
        fprintf(stderr, "%s: %s; is chronosyncd running?\n", path, strerror(errno));
        return 1;
    }
    while (argc < 3 || fgets(line, sizeof(line), stdin)) {
        if (utc)
            chronosync_read_utc(reader, &now);
        else
            chronosync_read(reader, &now);
        printf("%s %" PRId64 " %" PRId64 " %" PRId64 "\n", chronosync_state_name(now.state),
               now.earliest_ns, now.time_ns, now.latest_ns);
        fflush(stdout);
        if (argc < 3)
            break;
    }
    chronosync_close(reader);
    if (utc)
        return now.latest_ns < INT64_MAX ? 0 : 1;
    return now.state == CHRONOSYNC_SYNCHRONIZED ? 0 : 1;
}
