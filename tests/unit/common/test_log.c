#include "common/log.h"
#include "unit.h"

START_TEST(after_a_burst_one_message_a_minute_passes_and_the_rest_are_counted)
{
    struct log_limit limit = {.burst = 3};
    int passed = 0;

    for (int second = 0; second <= 120; second++)
        passed += log_limit_allows(&limit, (struct instant){(1000 + second) * NS_PER_S});
    ck_assert_int_eq(passed, 3 + 2);
    ck_assert_uint_eq(limit.held_back, 121 - 5);
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("log");

    tcase_add_test(unit_case(suite, "limit"),
                   after_a_burst_one_message_a_minute_passes_and_the_rest_are_counted);
    return suite;
}
