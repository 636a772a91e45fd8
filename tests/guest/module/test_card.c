/* Two network cards on one cable, card0 and card1, each with a PHC and hardware timestamps. The
 * PHCs count CLOCK_MONOTONIC_RAW, so steering the system clock does not move them.
 *
 * Each card has these files in /sys/kernel/debug/test_card/NAME/:
 *
 *     offset_ns            write: resets the PHC to that far ahead of the system clock
 *     lead_ns              read: the PHC less the other card's, at one instant
 *     present              write: 0 takes the PHC away, and 1 brings it back
 *     steps, adjustments   how often a program has set the PHC's time, and its frequency
 *     missed               how often a program has asked for the PHC while it was away
 *     receive_ptp_only     1: the card has no filter for all packets
 *     transmit_ptp_only    1: it stamps only PTP packets that it sends, and does not say so
 */
#include <linux/debugfs.h>
#include <linux/etherdevice.h>
#include <linux/ethtool.h>
#include <linux/module.h>
#include <linux/net_tstamp.h>
#include <linux/ptp_classify.h>
#include <linux/ptp_clock_kernel.h>
#include <linux/rtnetlink.h>
#include <linux/version.h>

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 11, 0)
#define kernel_ethtool_ts_info ethtool_ts_info
#endif

#define MARKER "chronosync.test_guest"
#define CARDS 2
#define CABLE_NS 500
#define JITTER_NS 100 /* a receive timestamp is late by up to this */
#define FRACTION_BITS 40

static int drift_ppm[CARDS];
static int max_adj_ppb[CARDS] = {1000000, 1000000};
module_param_array(drift_ppm, int, NULL, 0444);
module_param_array(max_adj_ppb, int, NULL, 0444);

struct card {
    struct net_device *device;
    struct card *other;
    struct ptp_clock_info info;
    struct ptp_clock *phc; /* NULL while it is away; under the RTNL */
    struct hwtstamp_config stamping;
    bool receive_ptp_only, transmit_ptp_only;
    u32 steps, adjustments, missed;

    /* The PHC read `phase` at `raw_ns`. That and the two rates have FRACTION_BITS. */
    u64 raw_ns;
    __int128 phase;
    s64 drift, rate;
};

static struct card *cards[CARDS];
static struct dentry *switches;
static DEFINE_SPINLOCK(clocks_lock); /* one for both, so that they can be read at one instant */

static s64 rate_from_scaled_ppm(s64 scaled_ppm)
{
    return scaled_ppm * (1LL << (FRACTION_BITS - 16)) / 1000000;
}

static __int128 phase_at(const struct card *card, u64 raw_ns)
{
    return card->phase +
           (__int128)(s64)(raw_ns - card->raw_ns) * ((1LL << FRACTION_BITS) + card->rate);
}

static s64 time_at(const struct card *card, u64 raw_ns)
{
    return phase_at(card, raw_ns) >> FRACTION_BITS;
}

static void advance(struct card *card)
{
    u64 raw_ns = ktime_get_raw_ns();

    card->phase = phase_at(card, raw_ns);
    card->raw_ns = raw_ns;
}

static void set_time(struct card *card, s64 time_ns)
{
    spin_lock_bh(&clocks_lock);
    card->raw_ns = ktime_get_raw_ns();
    card->phase = (__int128)time_ns << FRACTION_BITS;
    spin_unlock_bh(&clocks_lock);
}

static int phc_adjfine(struct ptp_clock_info *info, long scaled_ppm)
{
    struct card *card = container_of(info, struct card, info);
    s64 correction = rate_from_scaled_ppm(scaled_ppm);

    spin_lock_bh(&clocks_lock);
    advance(card);
    card->rate = card->drift + correction + ((__int128)card->drift * correction >> FRACTION_BITS);
    card->adjustments++;
    spin_unlock_bh(&clocks_lock);
    return 0;
}

static int phc_adjtime(struct ptp_clock_info *info, s64 step_ns)
{
    struct card *card = container_of(info, struct card, info);

    spin_lock_bh(&clocks_lock);
    card->phase += (__int128)step_ns << FRACTION_BITS;
    card->steps++;
    spin_unlock_bh(&clocks_lock);
    return 0;
}

static int phc_gettimex(struct ptp_clock_info *info, struct timespec64 *time,
                        struct ptp_system_timestamp *system)
{
    struct card *card = container_of(info, struct card, info);
    u64 raw_ns;

    spin_lock_bh(&clocks_lock);
    ptp_read_system_prets(system);
    raw_ns = ktime_get_raw_ns();
    ptp_read_system_postts(system);
    *time = ns_to_timespec64(time_at(card, raw_ns));
    spin_unlock_bh(&clocks_lock);
    return 0;
}

static int phc_settime(struct ptp_clock_info *info, const struct timespec64 *time)
{
    struct card *card = container_of(info, struct card, info);

    set_time(card, timespec64_to_ns(time));
    card->steps++;
    return 0;
}

static bool stamps_received(const struct card *card, bool is_ptp)
{
    int filter = card->stamping.rx_filter;

    return filter != HWTSTAMP_FILTER_NONE &&
           (is_ptp || (filter == HWTSTAMP_FILTER_ALL && !card->receive_ptp_only));
}

static netdev_tx_t card_transmit(struct sk_buff *packet, struct net_device *device)
{
    struct card *card = netdev_priv(device);
    bool is_ptp = ptp_classify_raw(packet) != PTP_CLASS_NONE;
    bool stamp = skb_shinfo(packet)->tx_flags & SKBTX_HW_TSTAMP &&
                 card->stamping.tx_type == HWTSTAMP_TX_ON && (is_ptp || !card->transmit_ptp_only);
    /* A clone would share its hardware timestamp with the one on the sender's error queue. */
    struct sk_buff *arrival = skb_copy(packet, GFP_ATOMIC);
    u32 flight_ns = CABLE_NS + get_random_u32() % (JITTER_NS + 1);
    struct skb_shared_hwtstamps sent = {};
    s64 received_ns;
    u64 raw_ns;

    if (stamp)
        skb_shinfo(packet)->tx_flags |= SKBTX_IN_PROGRESS;
    skb_tx_timestamp(packet);

    spin_lock(&clocks_lock);
    raw_ns = ktime_get_raw_ns();
    sent.hwtstamp = time_at(card, raw_ns);
    received_ns = time_at(card->other, raw_ns + flight_ns);
    spin_unlock(&clocks_lock);

    if (arrival && __dev_forward_skb(card->other->device, arrival) == NET_RX_SUCCESS) {
        if (stamps_received(card->other, is_ptp))
            skb_hwtstamps(arrival)->hwtstamp = received_ns;
        netif_rx(arrival);
    }
    if (stamp)
        skb_tstamp_tx(packet, &sent);
    dev_consume_skb_any(packet);
    return NETDEV_TX_OK;
}

static int set_stamping(struct card *card, struct hwtstamp_config wanted)
{
    if (!card->phc)
        return -EOPNOTSUPP;
    if (wanted.tx_type != HWTSTAMP_TX_OFF && wanted.tx_type != HWTSTAMP_TX_ON)
        return -ERANGE;
    if (wanted.rx_filter == HWTSTAMP_FILTER_ALL && card->receive_ptp_only)
        return -ERANGE;
    if (wanted.rx_filter != HWTSTAMP_FILTER_ALL && wanted.rx_filter != HWTSTAMP_FILTER_NONE)
        wanted.rx_filter = HWTSTAMP_FILTER_PTP_V2_EVENT;
    card->stamping = wanted;
    return 0;
}

static int card_ioctl(struct net_device *device, struct ifreq *request, int command)
{
    struct card *card = netdev_priv(device);
    struct hwtstamp_config wanted;
    int error;

    if (command == SIOCSHWTSTAMP) {
        if (copy_from_user(&wanted, request->ifr_data, sizeof wanted))
            return -EFAULT;
        error = set_stamping(card, wanted);
        if (error)
            return error;
    } else if (command != SIOCGHWTSTAMP) {
        return -EOPNOTSUPP;
    }
    return copy_to_user(request->ifr_data, &card->stamping, sizeof card->stamping) ? -EFAULT : 0;
}

static int card_describe_stamping(struct net_device *device, struct kernel_ethtool_ts_info *info)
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
    if (!card->receive_ptp_only)
        info->rx_filters |= BIT(HWTSTAMP_FILTER_ALL);
    return 0;
}

static const struct net_device_ops card_operations = {
    .ndo_start_xmit = card_transmit,
    .ndo_eth_ioctl = card_ioctl,
};

static const struct ethtool_ops card_ethtool = {.get_ts_info = card_describe_stamping};

static int reset_phc(void *card, u64 offset_ns)
{
    set_time(card, ktime_get_real_ns() + (s64)offset_ns);
    return 0;
}

static int read_lead(void *data, u64 *lead_ns)
{
    struct card *card = data;
    u64 raw_ns;

    spin_lock_bh(&clocks_lock);
    raw_ns = ktime_get_raw_ns();
    *lead_ns = time_at(card, raw_ns) - time_at(card->other, raw_ns);
    spin_unlock_bh(&clocks_lock);
    return 0;
}

static int set_present(void *data, u64 present)
{
    struct card *card = data;
    int error = 0;

    rtnl_lock();
    if (present && !card->phc) {
        struct ptp_clock *phc = ptp_clock_register(&card->info, NULL);

        error = PTR_ERR_OR_ZERO(phc);
        card->phc = error ? NULL : phc;
    } else if (!present && card->phc) {
        ptp_clock_unregister(card->phc);
        card->phc = NULL;
        card->stamping = (struct hwtstamp_config){};
    }
    rtnl_unlock();
    return error;
}

DEFINE_DEBUGFS_ATTRIBUTE_SIGNED(offset_file, NULL, reset_phc, "%lld\n");
DEFINE_DEBUGFS_ATTRIBUTE_SIGNED(lead_file, read_lead, NULL, "%lld\n");
DEFINE_DEBUGFS_ATTRIBUTE(present_file, NULL, set_present, "%llu\n");

static struct card *card_create(int index)
{
    struct net_device *device = alloc_etherdev(sizeof(struct card));
    struct card *card;

    if (!device)
        return NULL;
    snprintf(device->name, sizeof device->name, "card%d", index);
    device->netdev_ops = &card_operations;
    device->ethtool_ops = &card_ethtool;
    eth_hw_addr_random(device);

    card = netdev_priv(device);
    card->device = device;
    card->info = (struct ptp_clock_info){
        .owner = THIS_MODULE,
        .max_adj = max_adj_ppb[index],
        .adjfine = phc_adjfine,
        .adjtime = phc_adjtime,
        .gettimex64 = phc_gettimex,
        .settime64 = phc_settime,
    };
    strscpy(card->info.name, device->name, sizeof card->info.name);
    card->rate = card->drift = rate_from_scaled_ppm(drift_ppm[index] * 65536LL);
    reset_phc(card, 0);
    return card;
}

static int card_register(struct card *card)
{
    struct dentry *folder = debugfs_create_dir(card->device->name, switches);

    debugfs_create_file_unsafe("offset_ns", 0200, folder, card, &offset_file);
    debugfs_create_file_unsafe("lead_ns", 0400, folder, card, &lead_file);
    debugfs_create_file_unsafe("present", 0200, folder, card, &present_file);
    debugfs_create_u32("steps", 0400, folder, &card->steps);
    debugfs_create_u32("adjustments", 0400, folder, &card->adjustments);
    debugfs_create_u32("missed", 0400, folder, &card->missed);
    debugfs_create_bool("receive_ptp_only", 0600, folder, &card->receive_ptp_only);
    debugfs_create_bool("transmit_ptp_only", 0600, folder, &card->transmit_ptp_only);
    return set_present(card, true) ?: register_netdev(card->device);
}

/* Modules are not given the kernel's own copy of its command line. */
static bool in_test_guest(void)
{
    struct file *file = filp_open("/proc/cmdline", O_RDONLY, 0);
    char line[512] = "";
    loff_t position = 0;

    if (IS_ERR(file))
        return false;
    kernel_read(file, line, sizeof line - 1, &position);
    filp_close(file, NULL);
    return strstr(line, MARKER);
}

static void remove_cards(void)
{
    debugfs_remove_recursive(switches);
    /* Neither is freed while the other can still send to it. */
    for (int i = 0; i < CARDS; i++)
        if (cards[i] && cards[i]->device->reg_state == NETREG_REGISTERED)
            unregister_netdev(cards[i]->device);
    for (int i = 0; i < CARDS && cards[i]; i++) {
        set_present(cards[i], false);
        free_netdev(cards[i]->device);
    }
}

static int __init add_cards(void)
{
    int error = 0;

    if (!in_test_guest()) {
        pr_err("test_card loads only in a test guest, with " MARKER " on the command line\n");
        return -EPERM;
    }
    switches = debugfs_create_dir("test_card", NULL);
    for (int i = 0; i < CARDS && !error; i++) {
        cards[i] = card_create(i);
        error = cards[i] ? 0 : -ENOMEM;
    }
    for (int i = 0; i < CARDS && !error; i++) {
        cards[i]->other = cards[CARDS - 1 - i];
        error = card_register(cards[i]);
    }
    if (error)
        remove_cards();
    return error;
}

module_init(add_cards);
module_exit(remove_cards);
MODULE_DESCRIPTION("Network cards with PTP hardware clocks, for ChronoSync's tests");
MODULE_LICENSE("Dual MIT/GPL");
