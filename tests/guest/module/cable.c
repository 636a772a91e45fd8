/* Sends a packet to the other card, and stamps it at both ends.
 *
 *     transmit_ptp_only   1: of what it sends, the card stamps only PTP's event messages, and does
 *                         not say so. It overwrites their originTimestamp (Raspberry Pi)
 *     slot_ms             above 0: a transmit timestamp comes that late, and a packet that is sent
 *                         meanwhile gets none (Intel)
 *     lost_port           the cable loses this card's datagrams to that UDP port
 *     loses_multicast     1: it loses its multicast datagrams
 *     requests            how many packets have asked for one, those of PTP's domain 0 aside
 *     skipped             how many got none because the slot was taken
 *     copies              how many unicast datagrams came next after a multicast one
 *     wrapped             how many event messages outside domain 0 it has sent
 */
#include "card.h"

#include <linux/etherdevice.h>
#include <linux/ip.h>
#include <linux/ptp_classify.h>
#include <linux/udp.h>

#define CABLE_NS 500
#define JITTER_NS 100 /* a receive timestamp is late by up to this */
#define ORIGIN_TIMESTAMP_BYTES 10

/* NULL unless the packet is an event message of PTP version 2. */
static struct ptp_header *event_header(struct sk_buff *packet)
{
    unsigned int class = ptp_classify_raw(packet);
    struct ptp_header *header = class & PTP_CLASS_V2 ? ptp_parse_header(packet, class) : NULL;

    if (!header || (u8 *)(header + 1) + ORIGIN_TIMESTAMP_BYTES > skb_tail_pointer(packet))
        return NULL;
    return ptp_get_msgtype(header, class) <= PTP_MSGTYPE_PDELAY_RESP ? header : NULL;
}

static bool is_datagram(const struct sk_buff *packet)
{
    return packet->protocol == htons(ETH_P_IP) && ip_hdr(packet)->protocol == IPPROTO_UDP;
}

static bool is_lost(const struct card *card, const struct sk_buff *packet)
{
    return is_datagram(packet) &&
           (ntohs(udp_hdr(packet)->dest) == card->lost_port ||
            (card->loses_multicast && is_multicast_ether_addr(packet->data)));
}

static void count(struct card *card, const struct sk_buff *packet, const struct ptp_header *event)
{
    bool multicast = is_multicast_ether_addr(packet->data);

    if (event && event->domain_number == 0)
        return;
    card->wrapped += event != NULL;
    card->requests += !!(skb_shinfo(packet)->tx_flags & SKBTX_HW_TSTAMP);
    if (is_datagram(packet)) {
        card->copies += card->sent_multicast && !multicast;
        card->sent_multicast = multicast;
    }
}

static bool stamps_sent(struct card *card, const struct sk_buff *packet, bool is_event)
{
    if (!(skb_shinfo(packet)->tx_flags & SKBTX_HW_TSTAMP) ||
        card->stamping.tx_type != HWTSTAMP_TX_ON || (card->transmit_ptp_only && !is_event))
        return false;
    if (!READ_ONCE(card->slot))
        return true;
    card->skipped++;
    return false;
}

static bool stamps_received(const struct card *card, bool is_event)
{
    int filter = card->stamping.rx_filter;

    return filter != HWTSTAMP_FILTER_NONE &&
           (is_event || (filter == HWTSTAMP_FILTER_ALL && !card->receive_ptp_only));
}

static void deliver(struct card *card, struct sk_buff *arrival, s64 received_ns)
{
    struct ptp_header *event = event_header(arrival);

    if (event && card->transmit_ptp_only && card->stamping.tx_type == HWTSTAMP_TX_ON)
        get_random_bytes(event + 1, ORIGIN_TIMESTAMP_BYTES);
    if (__dev_forward_skb(card->other->device, arrival) != NET_RX_SUCCESS)
        return;
    arrival->ip_summed = CHECKSUM_UNNECESSARY; /* a card that writes to a packet corrects it */
    if (stamps_received(card->other, event))
        skb_hwtstamps(arrival)->hwtstamp = received_ns;
    netif_rx(arrival);
}

/* The slot is free before the sender learns of its timestamp. */
static void release_slot(struct work_struct *work)
{
    struct card *card = container_of(to_delayed_work(work), struct card, slot_release);
    struct skb_shared_hwtstamps sent = card->slot_stamp;
    struct sk_buff *packet = xchg(&card->slot, NULL);

    skb_tstamp_tx(packet, &sent);
    dev_consume_skb_any(packet);
}

netdev_tx_t cable_transmit(struct sk_buff *packet, struct net_device *device)
{
    struct card *card = netdev_priv(device);
    const struct ptp_header *event = event_header(packet);
    bool stamp = stamps_sent(card, packet, event);
    /* A clone would share its hardware timestamp with the one on the sender's error queue. */
    struct sk_buff *arrival = is_lost(card, packet) ? NULL : skb_copy(packet, GFP_ATOMIC);
    u32 flight_ns = CABLE_NS + get_random_u32() % (JITTER_NS + 1);
    struct skb_shared_hwtstamps sent = {};
    s64 received_ns;

    count(card, packet, event);
    if (stamp)
        skb_shinfo(packet)->tx_flags |= SKBTX_IN_PROGRESS;
    skb_tx_timestamp(packet);
    phc_read_both(card, flight_ns, &sent.hwtstamp, &received_ns);
    if (arrival)
        deliver(card, arrival, received_ns);

    if (stamp && card->slot_ms) {
        card->slot = skb_get(packet);
        card->slot_stamp = sent;
        schedule_delayed_work(&card->slot_release, msecs_to_jiffies(card->slot_ms));
    } else if (stamp) {
        skb_tstamp_tx(packet, &sent);
    }
    dev_consume_skb_any(packet);
    return NETDEV_TX_OK;
}

void cable_init(struct card *card, struct dentry *folder)
{
    INIT_DELAYED_WORK(&card->slot_release, release_slot);
    debugfs_create_bool("transmit_ptp_only", 0600, folder, &card->transmit_ptp_only);
    debugfs_create_bool("loses_multicast", 0600, folder, &card->loses_multicast);
    debugfs_create_u32("lost_port", 0600, folder, &card->lost_port);
    debugfs_create_u32("slot_ms", 0600, folder, &card->slot_ms);
    debugfs_create_u32("requests", 0400, folder, &card->requests);
    debugfs_create_u32("skipped", 0400, folder, &card->skipped);
    debugfs_create_u32("copies", 0400, folder, &card->copies);
    debugfs_create_u32("wrapped", 0400, folder, &card->wrapped);
}
