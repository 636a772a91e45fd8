#include "net/nic.h"

#include "clock/phc.h"

#include <errno.h>
#include <linux/ethtool.h>
#include <linux/net_tstamp.h>
#include <linux/sockios.h>
#include <string.h>

struct nic_stamping nic_abilities(const char *name, int *phc_index)
{
    struct ethtool_ts_info info = {.cmd = ETHTOOL_GET_TS_INFO};

    *phc_index = phc_ask_interface(name, SIOCETHTOOL, &info) ? info.phc_index : -1;
    if (*phc_index < 0)
        return (struct nic_stamping){0};
    return (struct nic_stamping){
        .transmit = (info.so_timestamping & SOF_TIMESTAMPING_TX_HARDWARE) &&
                    (info.tx_types & 1U << HWTSTAMP_TX_ON),
        .receive = (info.so_timestamping & SOF_TIMESTAMPING_RX_HARDWARE) &&
                   (info.rx_filters & 1U << HWTSTAMP_FILTER_ALL),
    };
}

struct nic_stamping nic_current(const char *name, struct nic_stamping assumed)
{
    struct hwtstamp_config config = {0};

    if (!phc_ask_interface(name, SIOCGHWTSTAMP, &config))
        return assumed;
    return (struct nic_stamping){config.tx_type != HWTSTAMP_TX_OFF,
                                 config.rx_filter == HWTSTAMP_FILTER_ALL};
}

bool nic_enable(const char *name, struct nic_stamping wanted, struct error *error)
{
    struct hwtstamp_config before = {0};

    /* Without knowing the filter, only the widest one is sure not to narrow it. */
    if (!phc_ask_interface(name, SIOCGHWTSTAMP, &before) && !wanted.receive)
        return error_set(error,
                         "%s: the driver does not tell its timestamp filter, which another "
                         "program may rely on; turn transmit timestamps on with hwstamp_ctl",
                         name);

    struct hwtstamp_config config = before;

    if (wanted.transmit && config.tx_type == HWTSTAMP_TX_OFF)
        config.tx_type = HWTSTAMP_TX_ON;
    if (wanted.receive)
        config.rx_filter = HWTSTAMP_FILTER_ALL;
    if (memcmp(&config, &before, sizeof(config)) == 0 ||
        phc_ask_interface(name, SIOCSHWTSTAMP, &config))
        return true;
    return error_set_errno(error, errno, "%s: cannot turn hardware timestamps on: %s; %s", name,
                           strerror(errno),
                           errno == EPERM ? "grant CAP_NET_ADMIN, or set timestamps = \"software\""
                                          : "check the driver with `ethtool -T` and dmesg");
}
