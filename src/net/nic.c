#include "net/nic.h"

#include "clock/phc.h"

#include <errno.h>
#include <linux/ethtool.h>
#include <linux/net_tstamp.h>
#include <linux/sockios.h>
#include <string.h>

/* How the drivers' names begin. */
static const char *const resetting_drivers[] = {"mlx4",      "mlx5",      "bnxt_en",
                                                "fsl_enetc", "nxp_enetc", "gfar"};

static bool ask_abilities(const char *name, struct ethtool_ts_info *info)
{
    *info = (struct ethtool_ts_info){.cmd = ETHTOOL_GET_TS_INFO};
    return phc_ask_interface(name, SIOCETHTOOL, info);
}

int nic_clock(const char *name, bool *stamps)
{
    const unsigned both = SOF_TIMESTAMPING_TX_HARDWARE | SOF_TIMESTAMPING_RX_HARDWARE;
    struct ethtool_ts_info info;
    int index = ask_abilities(name, &info) ? info.phc_index : -1;

    *stamps = index >= 0 && (info.so_timestamping & both) == both &&
              (info.tx_types & 1U << HWTSTAMP_TX_ON);
    return index;
}

bool nic_resets_link(const char *name)
{
    struct ethtool_drvinfo info = {.cmd = ETHTOOL_GDRVINFO};

    if (!phc_ask_interface(name, SIOCETHTOOL, &info))
        return false;
    for (size_t i = 0; i < sizeof(resetting_drivers) / sizeof(resetting_drivers[0]); i++)
        if (strncmp(info.driver, resetting_drivers[i], strlen(resetting_drivers[i])) == 0)
            return true;
    return false;
}

void nic_read(const char *name, struct nic_config *config)
{
    struct hwtstamp_config told = {0};

    if (config->unreadable)
        return;
    if (phc_ask_interface(name, SIOCGHWTSTAMP, &told))
        *config = (struct nic_config){false, told.tx_type, told.rx_filter};
    else
        config->unreadable = errno == EOPNOTSUPP || errno == ENOTTY;
}

enum nic_use nic_config_use(const struct nic_config *config)
{
    if (config->transmit == HWTSTAMP_TX_OFF)
        return NIC_UNUSED;
    switch (config->filter) {
    case HWTSTAMP_FILTER_ALL:
        return NIC_ALL;
    case HWTSTAMP_FILTER_SOME:
    case HWTSTAMP_FILTER_PTP_V2_EVENT:
    case HWTSTAMP_FILTER_PTP_V2_DELAY_REQ:
    case HWTSTAMP_FILTER_PTP_V2_L4_EVENT:
    case HWTSTAMP_FILTER_PTP_V2_L4_DELAY_REQ:
        return NIC_PTP_ONLY;
    default:
        return NIC_UNUSED;
    }
}

/* A driver may give another filter than it was asked for, and says so. */
static bool set_filter(const char *name, struct nic_config *config, int filter)
{
    struct hwtstamp_config wanted = {
        .tx_type = config->transmit == HWTSTAMP_TX_OFF ? HWTSTAMP_TX_ON : config->transmit,
        .rx_filter = filter,
    };

    if (!phc_ask_interface(name, SIOCSHWTSTAMP, &wanted))
        return false;
    config->transmit = wanted.tx_type;
    config->filter = wanted.rx_filter;
    return true;
}

/* The Jetson's driver has the widest filter without saying so. Others lose their filter when they
 * refuse that one, so it is a gamble only where nobody is known to rely on one. */
bool nic_enable(const char *name, struct nic_config *config, bool only_all, struct error *error)
{
    struct ethtool_ts_info info;
    bool unfiltered = config->filter == HWTSTAMP_FILTER_NONE;
    bool may_have_all = unfiltered || config->filter == HWTSTAMP_FILTER_ALL ||
                        (ask_abilities(name, &info) && info.rx_filters & 1U << HWTSTAMP_FILTER_ALL);

    if (may_have_all && set_filter(name, config, HWTSTAMP_FILTER_ALL))
        return true;
    if (!only_all &&
        (set_filter(name, config, HWTSTAMP_FILTER_PTP_V2_EVENT) ||
         set_filter(name, config, unfiltered ? HWTSTAMP_FILTER_PTP_V2_L4_EVENT : config->filter)))
        return true;
    return error_set_errno(error, errno, "%s: cannot turn hardware timestamps on: %s; %s", name,
                           strerror(errno),
                           errno == EPERM ? "grant CAP_NET_ADMIN, or set timestamps = \"software\""
                                          : "check the driver with `ethtool -T` and dmesg");
}
