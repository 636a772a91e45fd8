#include "daemon/privileges.h"

#include <glob.h>
#include <linux/capability.h>
#include <sys/syscall.h>
#include <unistd.h>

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
    /* Only the feed's helper keeps it. */
    if (config->chrony_socket[0])
        fputs("CAP_DAC_OVERRIDE\n", out);
    if (stamps || named)
        fputs("PHC\n", out);
}

bool needs_drop(uint64_t capabilities)
{
    struct __user_cap_header_struct header = {.version = _LINUX_CAPABILITY_VERSION_3};
    struct __user_cap_data_struct sets[_LINUX_CAPABILITY_U32S_3] = {0};
    bool held = false;

    if (geteuid() == 0)
        return true;
    if (syscall(SYS_capget, &header, sets) != 0)
        return false;
    for (int i = 0; i < _LINUX_CAPABILITY_U32S_3; i++) {
        uint32_t dropped = (uint32_t)(capabilities >> (32 * i));

        held = held || (sets[i].permitted & dropped);
        sets[i].effective &= ~dropped;
        sets[i].permitted &= ~dropped;
        sets[i].inheritable &= ~dropped;
    }
    return !held || syscall(SYS_capset, &header, sets) == 0;
}
