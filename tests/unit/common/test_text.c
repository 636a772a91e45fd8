#include "common/text.h"
#include "core/random.h"
#include "unit.h"

#include <string.h>

static const char *const escapes[][2] = {
    {"plain \"µs\" \\ 時 😀", "plain \"µs\" \\ 時 😀"},
    {"a\nb\033[2J\x7f", "a\\x0ab\\x1b[2J\\x7f"},
    {"\xc2\x9b", "\\xc2\\x9b"},
    {"\xe2\x80\xa8", "\\xe2\\x80\\xa8"},
    {"\xc0\xaf", "\\xc0\\xaf"},
    {"\xed\xa0\x80", "\\xed\\xa0\\x80"},
    {"\xf4\x90\x80\x80", "\\xf4\\x90\\x80\\x80"},
    {"\xff\xe2\x82", "\\xff\\xe2\\x82"},
};

START_TEST(controls_and_invalid_bytes_are_escaped)
{
    char out[64];

    ck_assert_str_eq(text_escape(out, sizeof(out), escapes[_i][0]), escapes[_i][1]);
}
END_TEST

START_TEST(long_text_is_cut_between_characters)
{
    char out[7];

    ck_assert_str_eq(text_escape(out, sizeof(out), "µµµ"), "µµµ");
    ck_assert_str_eq(text_escape(out, sizeof(out), "µµµµ"), "µ...");
    ck_assert_str_eq(text_escape(out, 4, "abcd"), "...");
}
END_TEST

START_TEST(escaping_twice_changes_nothing_more)
{
    struct random random = {1};

    for (int round = 0; round < 2000; round++) {
        size_t size = 4 + (size_t)(random_next(&random) % 60);
        char text[17] = "";
        char once[64];
        char twice[64];

        for (size_t i = 0; i < sizeof(text) - 1; i++)
            text[i] = (char)random_next(&random);
        ck_assert_uint_lt(strlen(text_escape(once, size, text)), size);
        ck_assert_str_eq(text_escape(twice, size, once), once);
    }
}
END_TEST

START_TEST(distance_counts_slips_of_the_finger)
{
    ck_assert_uint_eq(text_distance("Port", "port"), 0);
    ck_assert_uint_eq(text_distance("prot", "port"), 1);
    ck_assert_uint_eq(text_distance("peer", "peers"), 1);
    ck_assert_uint_eq(text_distance("kitten", "sitting"), 3);
    ck_assert_uint_eq(text_distance("", "min"), 3);
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("text");
    TCase *tests = unit_case(suite, "text");

    tcase_add_loop_test(tests, controls_and_invalid_bytes_are_escaped, 0,
                        sizeof(escapes) / sizeof(escapes[0]));
    tcase_add_test(tests, long_text_is_cut_between_characters);
    tcase_add_test(tests, escaping_twice_changes_nothing_more);
    tcase_add_test(tests, distance_counts_slips_of_the_finger);
    return suite;
}
