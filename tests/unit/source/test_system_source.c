#include "source/system_source.h"
#include "unit.h"

#include <string.h>

static const struct {
    int state;
    int status;
    long max_error_us;
    const char *refusal;
} kernels[] = {
    {TIME_OK, STA_PLL, 520000, NULL},
    {TIME_INS, STA_INS, 100, NULL},
    {TIME_WAIT, STA_INS, 100, NULL},
    {TIME_OOP, STA_INS, 100, "leap second"},
    {TIME_ERROR, STA_UNSYNC, 100, "unsynchronized"},
    {TIME_OK, 0, 2000001, "maxerror"},
    {-1, 0, 0, "cannot be read"},
};

START_TEST(the_system_clock_counts_only_while_the_kernel_vouches_for_it)
{
    const struct timex kernel = {.status = kernels[_i].status,
                                 .maxerror = kernels[_i].max_error_us};
    struct error reason = {.text = ""};

    ck_assert_int_eq(system_source_judge(kernels[_i].state, &kernel, &reason),
                     !kernels[_i].refusal);
    ck_assert(!kernels[_i].refusal || strstr(reason.text, kernels[_i].refusal));
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("system source");

    tcase_add_loop_test(unit_case(suite, "system source"),
                        the_system_clock_counts_only_while_the_kernel_vouches_for_it, 0,
                        sizeof(kernels) / sizeof(*kernels));
    return suite;
}
