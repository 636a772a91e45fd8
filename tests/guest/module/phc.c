/* A card's PHC. It counts CLOCK_MONOTONIC_RAW, so steering the system clock does not move it.
 *
 *     offset_ns            write: resets the PHC to that far ahead of the system clock
 *     lead_ns              read: the PHC less the other card's, at one instant
 *     present              write: 0 takes the PHC away, and 1 brings it back
 *     steps, adjustments   how often a program has set the PHC's time, and its frequency
 *     missed               how often a program has asked for the PHC while it was away
 */
#include "card.h"

#include <linux/module.h>
#include <linux/rtnetlink.h>

#define FRACTION_BITS 40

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

void phc_read_both(const struct card *card, u32 flight_ns, s64 *own_ns, s64 *other_ns)
{
    u64 raw_ns;

    spin_lock_bh(&clocks_lock);
    raw_ns = ktime_get_raw_ns();
    *own_ns = time_at(card, raw_ns);
    *other_ns = time_at(card->other, raw_ns + flight_ns);
    spin_unlock_bh(&clocks_lock);
}

int phc_reset(void *card, u64 offset_ns)
{
    set_time(card, ktime_get_real_ns() + (s64)offset_ns);
    return 0;
}

static int read_lead(void *card, u64 *lead_ns)
{
    s64 own_ns, other_ns;

    phc_read_both(card, 0, &own_ns, &other_ns);
    *lead_ns = own_ns - other_ns;
    return 0;
}

int phc_set_present(void *data, u64 present)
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
        card->stamping = card->reported = (struct hwtstamp_config){};
    }
    rtnl_unlock();
    return error;
}

DEFINE_DEBUGFS_ATTRIBUTE_SIGNED(offset_file, NULL, phc_reset, "%lld\n");
DEFINE_DEBUGFS_ATTRIBUTE_SIGNED(lead_file, read_lead, NULL, "%lld\n");
DEFINE_DEBUGFS_ATTRIBUTE(present_file, NULL, phc_set_present, "%llu\n");

void phc_init(struct card *card, struct dentry *folder, int drift_ppm, int max_adj_ppb)
{
    card->info = (struct ptp_clock_info){
        .owner = THIS_MODULE,
        .max_adj = max_adj_ppb,
        .adjfine = phc_adjfine,
        .adjtime = phc_adjtime,
        .gettimex64 = phc_gettimex,
        .settime64 = phc_settime,
    };
    strscpy(card->info.name, card->device->name, sizeof card->info.name);
    card->rate = card->drift = rate_from_scaled_ppm(drift_ppm * 65536LL);
    phc_reset(card, 0);

    debugfs_create_file_unsafe("offset_ns", 0200, folder, card, &offset_file);
    debugfs_create_file_unsafe("lead_ns", 0400, folder, card, &lead_file);
    debugfs_create_file_unsafe("present", 0200, folder, card, &present_file);
    debugfs_create_u32("steps", 0400, folder, &card->steps);
    debugfs_create_u32("adjustments", 0400, folder, &card->adjustments);
    debugfs_create_u32("missed", 0400, folder, &card->missed);
}
