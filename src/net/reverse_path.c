#include "net/reverse_path.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The number in `values` that stands where `wanted` does in `names`, or 0. Cuts up both lines. */
static uint64_t read_column(char *names, char *values, const char *wanted)
{
    while (names && values) {
        const char *name = strsep(&names, " \n");
        const char *value = strsep(&values, " \n");

        if (strcmp(name, wanted) == 0)
            return strtoull(value, NULL, 10);
    }
    return 0;
}

uint64_t reverse_path_drops(void)
{
    FILE *file = fopen("/proc/net/netstat", "re");
    char *lines[2] = {NULL, NULL};
    size_t sizes[2] = {0, 0};
    uint64_t drops = 0;

    if (!file)
        return 0;
    while (drops == 0 && getline(&lines[0], &sizes[0], file) > 0 &&
           getline(&lines[1], &sizes[1], file) > 0)
        drops = read_column(lines[0], lines[1], "IPReversePathFilter");
    free(lines[0]);
    free(lines[1]);
    (void)fclose(file);
    return drops;
}

static bool turned_on(const char *interface)
{
    char path[64];

    snprintf(path, sizeof(path), "/proc/sys/net/ipv4/conf/%s/rp_filter", interface);

    FILE *file = fopen(path, "re");

    if (!file)
        return false;

    int mode = fgetc(file);

    (void)fclose(file);
    return mode != EOF && mode != '0';
}

/* The kernel takes the higher of the two settings. */
bool reverse_path_filters(const char *interface)
{
    return turned_on("all") || turned_on(interface);
}
