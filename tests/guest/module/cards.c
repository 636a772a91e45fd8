/* Makes the two cards, in a test guest only. */
#include "card.h"

#include <linux/etherdevice.h>
#include <linux/module.h>

#define MARKER "chronosync.test_guest"
#define CARDS 2

static int drift_ppm[CARDS];
static int max_adj_ppb[CARDS] = {1000000, 1000000};
module_param_array(drift_ppm, int, NULL, 0444);
module_param_array(max_adj_ppb, int, NULL, 0444);

static struct card *cards[CARDS];
static struct dentry *switches;

static const struct net_device_ops card_operations = {
    .ndo_start_xmit = cable_transmit,
    .ndo_stop = stamping_link_down,
    .ndo_eth_ioctl = stamping_ioctl,
};

static const struct ethtool_ops card_ethtool = {
    .get_drvinfo = stamping_name_driver,
    .get_ts_info = stamping_describe,
};

static struct card *card_create(int index)
{
    struct net_device *device = alloc_etherdev(sizeof(struct card));
    struct dentry *folder;
    struct card *card;

    if (!device)
        return NULL;
    snprintf(device->name, sizeof device->name, "card%d", index);
    device->netdev_ops = &card_operations;
    device->ethtool_ops = &card_ethtool;
    eth_hw_addr_random(device);

    card = netdev_priv(device);
    card->device = device;
    folder = debugfs_create_dir(device->name, switches);
    phc_init(card, folder, drift_ppm[index], max_adj_ppb[index]);
    stamping_init(card, folder);
    cable_init(card, folder);
    return card;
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
        phc_set_present(cards[i], false);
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
        error = phc_set_present(cards[i], true) ?: register_netdev(cards[i]->device);
    }
    if (error)
        remove_cards();
    return error;
}

module_init(add_cards);
module_exit(remove_cards);
MODULE_DESCRIPTION("Network cards with PTP hardware clocks, for ChronoSync's tests");
MODULE_LICENSE("Dual MIT/GPL");
