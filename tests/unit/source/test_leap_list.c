#include "scratch.h"
#include "source/leap_list.h"
#include "unit.h"

#define HEAD "# A comment\n#$\t3960835200\n#@\t4023129600\n\n3644697600\t36\t# 1 Jul 2015\n"
#define OF_2017 "3692217600      37      # 1 Jan 2017\n"
#define END "#h\t49db2447 571e5e1b 2f002a53 9c8da8e4 39b8e49e\n"

START_TEST(a_list_gives_its_last_leap_and_its_expiry)
{
    const char *text = _i ? HEAD OF_2017 "4007750400 36\n" END : HEAD OF_2017 "4007750400 38\n" END;
    struct leap_list list;
    struct error error;

    ck_assert(leap_list_parse(text, "list", &list, &error));
    ck_assert_int_eq(list.last.at.ns, 1798761600 * NS_PER_S);
    ck_assert_int_eq(list.last.before_s, 37);
    ck_assert_int_eq(list.last.after_s, _i ? 36 : 38);
    ck_assert_int_eq(list.expires.ns, 1814140800 * NS_PER_S);
}
END_TEST

static const char *const damaged[][2] = {
    {"", "list: the list lacks a date of expiry"},
    {HEAD END, "lacks the leap second of 2017"},
    {HEAD OF_2017, "lacks its last line"},
    {"#@ soon\n", "list:1: this is not a date of expiry"},
    {HEAD "Leap 2016 Dec 31 23:59:60 + S\n", "list:6: this is not a date"},
    {HEAD "99999999999999999999999 37\n", "list:6: this is not a date"},
    {HEAD "3692217600 37 38\n", "list:6: this is not a date"},
    {HEAD "3692217601 37\n", "1 January or 1 July"},
    {HEAD OF_2017 OF_2017 END, "list:7: this date is not after"},
    {HEAD OF_2017 "4007750400 39\n" END, "by one second"},
};

START_TEST(a_damaged_list_is_refused_with_the_cause)
{
    struct leap_list list = {0};
    struct error error;

    ck_assert(!leap_list_parse(damaged[_i][0], "list", &list, &error));
    ck_assert_contains(error.text, damaged[_i][1]);
    ck_assert_int_eq(list.expires.ns, 0);
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("leap list");
    TCase *tests = unit_case(suite, "leap list");

    tcase_add_loop_test(tests, a_list_gives_its_last_leap_and_its_expiry, 0, 2);
    tcase_add_loop_test(tests, a_damaged_list_is_refused_with_the_cause, 0,
                        sizeof(damaged) / sizeof(*damaged));
    return suite;
}
