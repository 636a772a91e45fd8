/* Which of the kernel's three comparisons reads a PHC. This program's ioctl stands in for a driver.
 */
#include "clock/phc.h"
#include "unit.h"

#include <errno.h>
#include <linux/ptp_clock.h>
#include <stdarg.h>
#include <sys/ioctl.h>

#ifdef __GLIBC__
typedef unsigned long ioctl_request;
#else
typedef int ioctl_request;
#endif

/* Each is also the time in seconds that its comparison gives. */
enum {
    PRECISE,
    EXTENDED,
    PLAIN,
    COMPARISONS
};

static int faults[COMPARISONS]; /* an errno, or 0 */
static int tries[COMPARISONS];
static struct phc *phc;

static int answer(int comparison, struct ptp_clock_time *time)
{
    tries[comparison]++;
    time->sec = comparison;
    errno = faults[comparison];
    return errno ? -1 : 0;
}

int ioctl(int fd, ioctl_request request, ...)
{
    va_list arguments;

    (void)fd;
    va_start(arguments, request);

    void *data = va_arg(arguments, void *);

    va_end(arguments);
    if (request == (ioctl_request)PTP_SYS_OFFSET_PRECISE)
        return answer(PRECISE, &((struct ptp_sys_offset_precise *)data)->device);
    if (request == (ioctl_request)PTP_SYS_OFFSET_EXTENDED)
        return answer(EXTENDED, &((struct ptp_sys_offset_extended *)data)->ts[0][1]);
    if (request == (ioctl_request)PTP_SYS_OFFSET)
        return answer(PLAIN, &((struct ptp_sys_offset *)data)->ts[1]);
    return 0;
}

static void open_clock(void)
{
    struct error error;

    for (int i = 0; i < COMPARISONS; i++)
        faults[i] = tries[i] = 0;
    phc = phc_open("/dev/null", false, &error);
    ck_assert_ptr_nonnull(phc);
}

static void close_clock(void)
{
    phc_close(phc);
}

/* Returns the comparison that gave the last reading. */
static int64_t read_clock(int times)
{
    struct clock_pair pair = {0};
    struct error error;

    for (int i = 0; i < times; i++)
        ck_assert(phc_read(phc, &pair, NULL, &error));
    return pair.other.ns / NS_PER_S;
}

START_TEST(a_failure_costs_the_best_comparison_one_reading)
{
    const int best = _i;

    faults[PRECISE] = best == PRECISE ? 0 : EOPNOTSUPP;
    for (int round = 0; round < 5; round++) {
        faults[best] = EBUSY;
        ck_assert_int_eq(read_clock(1), best + 1);
        faults[best] = 0;
        ck_assert_int_eq(read_clock(1), best);
    }
}
END_TEST

START_TEST(a_comparison_that_keeps_failing_is_seldom_tried_but_not_given_up)
{
    faults[PRECISE] = ETIMEDOUT;
    ck_assert_int_eq(read_clock(5000), EXTENDED);
    ck_assert_int_lt(tries[PRECISE], 20);
    faults[PRECISE] = 0;
    ck_assert_int_eq(read_clock(1024), PRECISE);
}
END_TEST

START_TEST(a_clock_that_no_comparison_reads_is_an_error)
{
    struct clock_pair pair;
    struct error error;

    faults[PRECISE] = faults[EXTENDED] = faults[PLAIN] = ENODEV;
    ck_assert(!phc_read(phc, &pair, NULL, &error));
    ck_assert_int_eq(error.code, ERROR_NO_DEVICE);
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("phc");
    TCase *tests = unit_case(suite, "comparisons");

    tcase_add_checked_fixture(tests, open_clock, close_clock);
    tcase_add_loop_test(tests, a_failure_costs_the_best_comparison_one_reading, PRECISE, PLAIN);
    tcase_add_test(tests, a_comparison_that_keeps_failing_is_seldom_tried_but_not_given_up);
    tcase_add_test(tests, a_clock_that_no_comparison_reads_is_an_error);
    return suite;
}
