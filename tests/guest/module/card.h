/* Two network cards on one cable, card0 and card1, each with a PHC and hardware timestamps. A card
 * has its switches and counters in /sys/kernel/debug/test_card/NAME/, and each part lists its own.
 */
#ifndef TEST_CARD_H
#define TEST_CARD_H

#include <linux/debugfs.h>
#include <linux/ethtool.h>
#include <linux/net_tstamp.h>
#include <linux/netdevice.h>
#include <linux/ptp_clock_kernel.h>
#include <linux/version.h>

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 11, 0)
#define kernel_ethtool_ts_info ethtool_ts_info
#endif

struct card {
    struct net_device *device;
    struct card *other;

    /* phc.c. The PHC read `phase` at `raw_ns`. That and the two rates have FRACTION_BITS. */
    struct ptp_clock_info info;
    struct ptp_clock *phc; /* NULL while it is away; under the RTNL */
    u64 raw_ns;
    __int128 phase;
    s64 drift, rate;
    u32 steps, adjustments, missed;

    /* stamping.c */
    struct hwtstamp_config stamping; /* what the card does */
    struct hwtstamp_config reported; /* what its driver says */
    struct delayed_work link_return;
    bool receive_ptp_only, forgets, no_getter, hides_filter_all, set_resets_phc, set_resets_link;
    u32 gets, sets, link_resets;

    /* cable.c */
    struct sk_buff *slot; /* the packet that waits for its timestamp */
    struct skb_shared_hwtstamps slot_stamp;
    struct delayed_work slot_release;
    bool transmit_ptp_only, loses_multicast, sent_multicast;
    u32 slot_ms, lost_port, requests, skipped, copies, wrapped;
};

void phc_init(struct card *card, struct dentry *folder, int drift_ppm, int max_adj_ppb);
int phc_set_present(void *card, u64 present);
int phc_reset(void *card, u64 offset_ns);
/* The card's PHC now, and the other card's `flight_ns` later. */
void phc_read_both(const struct card *card, u32 flight_ns, s64 *own_ns, s64 *other_ns);

void stamping_init(struct card *card, struct dentry *folder);
int stamping_ioctl(struct net_device *device, struct ifreq *request, int command);
int stamping_link_down(struct net_device *device);
int stamping_describe(struct net_device *device, struct kernel_ethtool_ts_info *info);
void stamping_name_driver(struct net_device *device, struct ethtool_drvinfo *info);

void cable_init(struct card *card, struct dentry *folder);
netdev_tx_t cable_transmit(struct sk_buff *packet, struct net_device *device);

#endif
