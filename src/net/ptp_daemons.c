#include "net/ptp_daemons.h"

#include "net/nic.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const struct {
    const char *address;
    unsigned long least_users;
} groups[] = {
    {"01005e000181", 1}, /* 224.0.1.129 */
    {"333300000181", 1}, /* ff0x::181 */
    {"011b19000000", 1},
    {"0180c200000e", 2}, /* gPTP's. An LLDP daemon joins it too, but with one socket */
};

bool ptp_daemons_parse(const char *line, char interface[IF_NAMESIZE])
{
    char users[16];
    char address[16];

    _Static_assert(IF_NAMESIZE == 16, "the format has the size");
    if (sscanf(line, "%*s %15s %15s %*s %15s", interface, users, address) != 3)
        return false;
    for (size_t i = 0; i < sizeof(groups) / sizeof(groups[0]); i++)
        if (strcmp(address, groups[i].address) == 0)
            return strtoul(users, NULL, 10) >= groups[i].least_users;
    return false;
}

bool ptp_daemons_use(int phc_index)
{
    FILE *file = fopen("/proc/self/net/dev_mcast", "re");
    char line[256];
    bool found = false;

    while (file && !found && fgets(line, sizeof(line), file)) {
        char interface[IF_NAMESIZE];
        bool stamps;

        found = ptp_daemons_parse(line, interface) && nic_clock(interface, &stamps) == phc_index;
    }
    if (file)
        (void)fclose(file);
    return found;
}
