/* Plays a rival of the daemon in a guest.
 *
 *     clock-nudge MILLISECONDS       steps the system clock
 *     clock-nudge pll                gives the kernel's PLL an offset to work off
 *     clock-nudge synchronized US    tells the kernel that the clock is good, with that maxerror
 *     clock-nudge unsynchronized     takes that back
 *     clock-nudge leap               calls the clock good, and inserts a second at its midnight
 */
#include "clock/timex.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sysexits.h>

static bool in_test_guest(void)
{
    char options[4096];
    FILE *file = fopen("/proc/cmdline", "r");

    if (!file)
        return false;

    bool marked = fgets(options, sizeof(options), file) && strstr(options, "chronosync.test_guest");

    (void)fclose(file);
    return marked;
}

int main(int argc, char **argv)
{
    struct timex request = {
        .modes = ADJ_STATUS | ADJ_MICRO | ADJ_OFFSET, .status = STA_PLL, .offset = 100000};

    if (argc < 2 || !in_test_guest()) {
        fputs("usage, in a test guest only: clock-nudge MILLISECONDS | pll | synchronized US | "
              "unsynchronized | leap\n",
              stderr);
        return EX_USAGE;
    }
    if (strcmp(argv[1], "synchronized") == 0 && argc == 3)
        request = (struct timex){.modes = ADJ_STATUS | ADJ_MAXERROR,
                                 .maxerror = strtol(argv[2], NULL, 10)};
    else if (strcmp(argv[1], "unsynchronized") == 0)
        request = (struct timex){.modes = ADJ_STATUS, .status = STA_UNSYNC};
    else if (strcmp(argv[1], "leap") == 0)
        request = (struct timex){.modes = ADJ_STATUS | ADJ_MAXERROR, .status = STA_INS};
    else if (strcmp(argv[1], "pll") != 0)
        request = timex_for_step(strtoll(argv[1], NULL, 10) * 1000000);
    if (adjtimex(&request) != -1)
        return 0;
    perror("adjtimex");
    return EX_OSERR;
}
