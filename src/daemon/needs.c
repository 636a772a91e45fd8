#include "daemon/needs.h"

#include <glob.h>

static bool host_has_phc(void)
{
    glob_t found;
    bool any = glob("/sys/class/ptp/ptp*", GLOB_NOSORT, NULL, &found) == 0;

    globfree(&found);
    return any;
}

static bool names_phc(const struct config *config)
{
    for (size_t i = 0; i < config->steered_count; i++)
        if (config_names_phc(config->steered[i]))
            return true;
    return config_names_phc(config->anchor);
}

void needs_print(const struct config *config, FILE *out)
{
    const bool named = names_phc(config);
    const bool stamps = config->timestamps == CONFIG_TIMESTAMPS_HARDWARE ||
                        (config->timestamps == CONFIG_TIMESTAMPS_AUTO && (named || host_has_phc()));

    if (config->steer == CONFIG_STEER_SYSTEM)
        fputs("CAP_SYS_TIME\n", out);
    if (stamps)
        fputs("CAP_NET_ADMIN\n", out);
    if (config->port < IPPORT_RESERVED)
        fputs("CAP_NET_BIND_SERVICE\n", out);
    /* chronyd makes its socket anew at each start, for root alone to write. */
    if (config->chrony_socket[0])
        fputs("CAP_DAC_OVERRIDE\n", out);
    if (stamps || named)
        fputs("PHC\n", out);
}
