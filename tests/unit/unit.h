/* Each test program defines one suite; main.c runs it. */
#ifndef CHRONOSYNC_TESTS_UNIT_H
#define CHRONOSYNC_TESTS_UNIT_H

#include <check.h>

Suite *unit_suite(void);

/* Adds a case without Check's time limit, which a slow machine would trip. */
static inline TCase *unit_case(Suite *suite, const char *name)
{
    TCase *tests = tcase_create(name);

    tcase_set_timeout(tests, 0);
    suite_add_tcase(suite, tests);
    return tests;
}

#endif
