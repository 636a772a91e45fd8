#include "clock/phc.h"

#include "clock/system_pair.h"
#include "clock/timex.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/ethtool.h>
#include <linux/ptp_clock.h>
#include <linux/sockios.h>
#include <math.h>
#include <net/if.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#define NAME_SIZE 128
#define SAMPLES 5
#define FREQ_PER_RATE 65536e6
/* What fits the kernel's field where a long has 32 bits. */
#define ADJUSTMENT_MAX_PPB 32767999
#define SKIPPED_READS_MAX 1023

/* The ways to compare the clock with the system's, best first. */
enum method {
    METHOD_PRECISE,
    METHOD_EXTENDED,
    METHOD_PLAIN,
    METHODS,
};

/* A method that keeps failing is tried ever more seldom, since a driver may log each failure. */
struct retry {
    unsigned reads_to_skip;
    unsigned after_next_failure;
};

struct phc {
    int fd;
    int index;
    double max_adjustment;
    struct retry retries[METHODS];
    char name[NAME_SIZE];
};

struct reading {
    struct clock_pair pair;
    int64_t width_ns;
};

static bool fail(const char *name, const char *verb, struct error *error)
{
    int cause = errno == ENOENT || errno == ENXIO ? ENODEV : errno;
    const char *remedy = "check the NIC's driver with `ethtool -T` and dmesg";

    if (cause == ENODEV)
        remedy = "check the name, that the driver is loaded and that the link is up";
    else if (cause == EACCES || cause == EPERM)
        remedy = "let the daemon's user read and write the /dev/ptp device, by a udev rule and, "
                 "under systemd, DeviceAllow=char-ptp rw";
    else if (cause == ENOTTY)
        remedy = "name a /dev/ptp device or an interface";
    else if (cause == EBUSY)
        remedy = "it has virtual clocks, so write 0 to its n_vclocks in /sys/class/ptp";
    return error_set_errno(error, cause, "%s: cannot %s the PTP hardware clock: %s; %s", name, verb,
                           strerror(cause), remedy);
}

bool phc_ask_interface(const char *interface, unsigned long command, void *data)
{
    struct ifreq request = {.ifr_data = data};
    int fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);

    snprintf(request.ifr_name, sizeof(request.ifr_name), "%s", interface);

    bool answered = fd >= 0 && ioctl(fd, command, &request) == 0;
    int cause = errno;

    if (fd >= 0)
        close(fd);
    errno = cause;
    return answered;
}

static bool find_index(const char *interface, int *index, struct error *error)
{
    struct ethtool_ts_info info = {.cmd = ETHTOOL_GET_TS_INFO};
    bool answered = phc_ask_interface(interface, SIOCETHTOOL, &info);

    if (!answered && errno != EOPNOTSUPP)
        return fail(interface, "find", error);
    *index = info.phc_index;
    if (answered && info.phc_index >= 0)
        return true;
    return error_set_code(
        error, ERROR_NO_DEVICE,
        "%s: the interface has no PTP hardware clock; bring its link up, or choose one for "
        "which `ethtool -T` shows a clock",
        interface);
}

static bool open_device(struct phc *phc, const char *path, bool writable, struct error *error)
{
    struct ptp_clock_caps caps = {0};
    struct stat file;

    phc->fd = open(path, (writable ? O_RDWR : O_RDONLY) | O_CLOEXEC | O_NOCTTY | O_NONBLOCK);
    if (phc->fd < 0 || ioctl(phc->fd, PTP_CLOCK_GETCAPS, &caps) != 0)
        return fail(phc->name, "open", error);
    if (phc->index < 0 && fstat(phc->fd, &file) == 0)
        phc->index = (int)minor(file.st_rdev);
    phc->max_adjustment = fmin(caps.max_adj, ADJUSTMENT_MAX_PPB) * 1e-9;
    return true;
}

struct phc *phc_open(const char *name, bool writable, struct error *error)
{
    char path[NAME_SIZE];
    int index = -1;

    if (name[0] != '/' && !find_index(name, &index, error))
        return NULL;

    struct phc *phc = calloc(1, sizeof(*phc));

    if (!phc) {
        error_set(error, "out of memory");
        return NULL;
    }
    phc->index = index;
    snprintf(path, sizeof(path), "/dev/ptp%d", index);
    snprintf(phc->name, sizeof(phc->name), "%s", name);
    if (open_device(phc, index < 0 ? name : path, writable, error))
        return phc;
    phc_close(phc);
    return NULL;
}

void phc_close(struct phc *phc)
{
    if (phc && phc->fd >= 0)
        close(phc->fd);
    free(phc);
}

int phc_index(const struct phc *phc)
{
    return phc->index;
}

bool phc_has_vanished(const struct phc *phc)
{
    struct ptp_clock_caps caps;

    return ioctl(phc->fd, PTP_CLOCK_GETCAPS, &caps) != 0 && errno == ENODEV;
}

static struct instant from_ptp(struct ptp_clock_time time)
{
    return (struct instant){(int64_t)((uint64_t)time.sec * NS_PER_S + time.nsec)};
}

/* `times` holds the system clock, the PHC and the system clock again. */
static void keep_narrowest(struct reading *best, const struct ptp_clock_time times[3])
{
    int64_t width_ns = instant_diff_ns(from_ptp(times[2]), from_ptp(times[0]));

    if (width_ns >= 0 && width_ns < best->width_ns)
        *best = (struct reading){
            {instant_add_ns(from_ptp(times[0]), width_ns / 2), from_ptp(times[1])}, width_ns};
}

/* The sample's `hardware` is on CLOCK_REALTIME. */
static bool sample_against_system(const struct phc *phc, enum method method, struct reading *best)
{
    struct ptp_sys_offset_extended extended = {.n_samples = SAMPLES};
    struct ptp_sys_offset plain = {.n_samples = SAMPLES};
    bool is_plain = method == METHOD_PLAIN;

    if (is_plain ? ioctl(phc->fd, PTP_SYS_OFFSET, &plain) != 0
                 : ioctl(phc->fd, PTP_SYS_OFFSET_EXTENDED, &extended) != 0)
        return false;
    best->width_ns = INT64_MAX;
    for (size_t i = 0; i < SAMPLES; i++)
        keep_narrowest(best, is_plain ? &plain.ts[2 * i] : extended.ts[i]);
    errno = EAGAIN;
    return best->width_ns != INT64_MAX;
}

/* Before Linux 6.12 these calls know only the system clock, which may be slewing. */
static bool sample_by_way_of_system(const struct phc *phc, enum method method,
                                    struct reading *sample)
{
    struct clock_pair before = instant_read_pair();

    if (!sample_against_system(phc, method, sample))
        return false;

    struct clock_pair after = instant_read_pair();
    double raw_s = instant_diff_s(after.hardware, before.hardware);
    double system_s = instant_diff_s(after.other, before.other);
    double share =
        system_s > 0 ? instant_diff_s(sample->pair.hardware, before.other) / system_s : 0;

    sample->pair.hardware = instant_add_s(before.hardware, raw_s * fmin(fmax(share, 0), 1));
    if (fabs(system_s - raw_s) > raw_s / 4) /* it was stepped meanwhile */
        sample->width_ns = 2 * instant_diff_ns(after.hardware, before.hardware);
    return true;
}

static bool take_sample(const struct phc *phc, enum method method, struct reading *sample)
{
    struct ptp_sys_offset_precise precise = {0};

    if (method != METHOD_PRECISE)
        return sample_by_way_of_system(phc, method, sample);
    if (ioctl(phc->fd, PTP_SYS_OFFSET_PRECISE, &precise) != 0)
        return false;
    *sample = (struct reading){{from_ptp(precise.sys_monoraw), from_ptp(precise.device)}, 0};
    return true;
}

static bool try_method(struct phc *phc, enum method method, struct reading *sample)
{
    struct retry *retry = &phc->retries[method];

    if (retry->reads_to_skip > 0) {
        retry->reads_to_skip--;
        return false;
    }
    if (take_sample(phc, method, sample)) {
        *retry = (struct retry){0};
        return true;
    }
    retry->reads_to_skip = retry->after_next_failure;
    if (retry->after_next_failure < SKIPPED_READS_MAX)
        retry->after_next_failure = 2 * retry->after_next_failure + 1;
    return false;
}

bool phc_read(struct phc *phc, struct clock_pair *pair, int64_t *uncertainty_ns,
              struct error *error)
{
    struct reading sample;

    if (!try_method(phc, METHOD_PRECISE, &sample) && !try_method(phc, METHOD_EXTENDED, &sample) &&
        !take_sample(phc, METHOD_PLAIN, &sample))
        return fail(phc->name, "read", error);
    *pair = sample.pair;
    if (uncertainty_ns)
        *uncertainty_ns = sample.width_ns / 2;
    return true;
}

static bool adjust(struct phc *phc, struct timex *request, const char *verb, struct error *error)
{
    /* The kernel's FD_TO_CLOCKID. */
    clockid_t clock = (clockid_t)(~(unsigned)phc->fd << 3 | 3);

    return clock_adjtime(clock, request) >= 0 || fail(phc->name, verb, error);
}

bool phc_step(struct phc *phc, int64_t step_ns, struct error *error)
{
    struct timex request = timex_for_step(step_ns);

    return adjust(phc, &request, "step", error);
}

static long frequency_for(const struct phc *phc, double rate)
{
    double limit = floor(phc->max_adjustment * FREQ_PER_RATE);

    return lround(fmin(fmax((rate - 1) * FREQ_PER_RATE, -limit), limit));
}

double phc_nearest_rate(const struct phc *phc, double rate)
{
    return 1 + (double)frequency_for(phc, rate) / FREQ_PER_RATE;
}

bool phc_set_rate(struct phc *phc, double rate, struct error *error)
{
    struct timex request = {.modes = ADJ_FREQUENCY, .freq = frequency_for(phc, rate)};

    return adjust(phc, &request, "set the rate of", error);
}

bool phc_get_rate(struct phc *phc, double *rate, struct error *error)
{
    struct timex request = {0};

    if (!adjust(phc, &request, "ask the rate of", error))
        return false;
    *rate = 1 + (double)request.freq / FREQ_PER_RATE;
    return true;
}
