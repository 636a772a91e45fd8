/* How a card's driver is told to stamp, with the quirks of real ones.
 *
 *     receive_ptp_only   1: there is no filter for all packets. To ask for it turns the present
 *                        one off, though it is still reported (X520)
 *     forgets            1: stamping ends when the link goes down, but is still reported (stmmac)
 *     no_getter          1: there is no SIOCGHWTSTAMP (Jetson)
 *     hides_filter_all   1: the filter for all packets works, but is not advertised (Jetson)
 *     set_resets_phc     1: SIOCSHWTSTAMP sets the PHC to the system clock (Jetson)
 *     set_resets_link    1: the driver is called mlx4_en, and a change drops the link for a moment
 *     gets, sets         how often a program has tried SIOCGHWTSTAMP and SIOCSHWTSTAMP
 *     link_resets        how often the latter has dropped the link
 */
#include "card.h"

#include <linux/uaccess.h>

#define LINK_RESET_MS 300

static void restore_link(struct work_struct *work)
{
    netif_carrier_on(container_of(to_delayed_work(work), struct card, link_return)->device);
}

static int set_stamping(struct card *card, struct hwtstamp_config wanted)
{
    if (!card->phc)
        return -EOPNOTSUPP;
    if (wanted.tx_type != HWTSTAMP_TX_OFF && wanted.tx_type != HWTSTAMP_TX_ON)
        return -ERANGE;
    if (wanted.rx_filter == HWTSTAMP_FILTER_ALL && card->receive_ptp_only) {
        card->stamping.rx_filter = HWTSTAMP_FILTER_NONE;
        return -ERANGE;
    }
    if (wanted.rx_filter != HWTSTAMP_FILTER_ALL && wanted.rx_filter != HWTSTAMP_FILTER_NONE)
        wanted.rx_filter = HWTSTAMP_FILTER_PTP_V2_EVENT;
    if (card->set_resets_phc)
        phc_reset(card, 0);
    if (card->set_resets_link && memcmp(&wanted, &card->stamping, sizeof wanted)) {
        card->link_resets++;
        netif_carrier_off(card->device);
        schedule_delayed_work(&card->link_return, msecs_to_jiffies(LINK_RESET_MS));
    }
    card->stamping = card->reported = wanted;
    return 0;
}

int stamping_ioctl(struct net_device *device, struct ifreq *request, int command)
{
    struct card *card = netdev_priv(device);
    struct hwtstamp_config wanted;
    int error;

    card->gets += command == SIOCGHWTSTAMP;
    card->sets += command == SIOCSHWTSTAMP;
    if (command == SIOCSHWTSTAMP) {
        if (copy_from_user(&wanted, request->ifr_data, sizeof wanted))
            return -EFAULT;
        error = set_stamping(card, wanted);
        if (error)
            return error;
    } else if (command != SIOCGHWTSTAMP || card->no_getter) {
        return -EOPNOTSUPP;
    }
    return copy_to_user(request->ifr_data, &card->reported, sizeof card->reported) ? -EFAULT : 0;
}

int stamping_link_down(struct net_device *device)
{
    struct card *card = netdev_priv(device);

    flush_delayed_work(&card->link_return);
    flush_delayed_work(&card->slot_release);
    if (card->forgets)
        card->stamping = (struct hwtstamp_config){};
    return 0;
}

int stamping_describe(struct net_device *device, struct kernel_ethtool_ts_info *info)
{
    struct card *card = netdev_priv(device);

    info->so_timestamping =
        SOF_TIMESTAMPING_TX_SOFTWARE | SOF_TIMESTAMPING_RX_SOFTWARE | SOF_TIMESTAMPING_SOFTWARE;
    info->phc_index = -1;
    card->missed += !card->phc;
    if (!card->phc)
        return 0;
    info->so_timestamping |=
        SOF_TIMESTAMPING_TX_HARDWARE | SOF_TIMESTAMPING_RX_HARDWARE | SOF_TIMESTAMPING_RAW_HARDWARE;
    info->phc_index = ptp_clock_index(card->phc);
    info->tx_types = BIT(HWTSTAMP_TX_OFF) | BIT(HWTSTAMP_TX_ON);
    info->rx_filters = BIT(HWTSTAMP_FILTER_NONE) | BIT(HWTSTAMP_FILTER_PTP_V2_EVENT);
    if (!card->receive_ptp_only && !card->hides_filter_all)
        info->rx_filters |= BIT(HWTSTAMP_FILTER_ALL);
    return 0;
}

void stamping_name_driver(struct net_device *device, struct ethtool_drvinfo *info)
{
    const struct card *card = netdev_priv(device);

    strscpy(info->driver, card->set_resets_link ? "mlx4_en" : KBUILD_MODNAME, sizeof info->driver);
}

void stamping_init(struct card *card, struct dentry *folder)
{
    INIT_DELAYED_WORK(&card->link_return, restore_link);
    debugfs_create_bool("receive_ptp_only", 0600, folder, &card->receive_ptp_only);
    debugfs_create_bool("forgets", 0600, folder, &card->forgets);
    debugfs_create_bool("no_getter", 0600, folder, &card->no_getter);
    debugfs_create_bool("hides_filter_all", 0600, folder, &card->hides_filter_all);
    debugfs_create_bool("set_resets_phc", 0600, folder, &card->set_resets_phc);
    debugfs_create_bool("set_resets_link", 0600, folder, &card->set_resets_link);
    debugfs_create_u32("gets", 0400, folder, &card->gets);
    debugfs_create_u32("sets", 0400, folder, &card->sets);
    debugfs_create_u32("link_resets", 0400, folder, &card->link_resets);
}
