#include "unit.h"

#include "daemon/health_log.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const struct log plain;
static struct problems problems;
static struct snapshot snapshot;
static struct health_log health_log;
static int written[2];

static void set_up(void)
{
    unsetenv("NOTIFY_SOCKET");
    snapshot = (struct snapshot){.status.was_synchronized = true, .problems = &problems};
    health_log = (struct health_log){.log = &plain};
    ck_assert(pipe(written) == 0 && dup2(written[1], STDERR_FILENO) == STDERR_FILENO);
}

/* A second passes with these complaints, if they have a code. Returns what was logged. */
static const char *pass(struct complaint one, struct complaint other)
{
    static char text[4096];

    problems_begin(&problems, problems.now_s + 1);
    if (one.code)
        problems_add(&problems, one, "this");
    if (other.code)
        problems_add(&problems, other, "that");
    problems_end(&problems);
    health_log_update(&health_log, &snapshot);
    ck_assert_int_eq(write(written[1], "", 1), 1);
    ck_assert_int_gt(read(written[0], text, sizeof(text)), 0);
    return text;
}

static const struct complaint none;
static const struct complaint bad = {.code = "bad", .remedy = "Mend it.", .subject = "eth0"};
static const struct complaint odd = {.code = "odd", .remedy = "Wait.", .note = true};

START_TEST(a_problem_is_logged_when_it_appears_changes_and_ends)
{
    struct complaint worse = bad;

    worse.remedy = "Replace it.";
    ck_assert_str_eq(pass(bad, odd), "");
    ck_assert_str_eq(pass(bad, odd), "problem (bad): this. Mend it.\nnote (odd): that. Wait.\n");
    ck_assert_str_eq(pass(bad, odd), "");
    ck_assert_str_eq(pass(worse, none), "problem (bad): this. Replace it.\n");
    ck_assert_str_eq(pass(none, none), "problem ended (bad): eth0; this host is healthy\n");
    ck_assert_str_eq(pass(bad, none), "");
    ck_assert_str_eq(pass(none, none), "");
}
END_TEST

START_TEST(a_start_is_quiet_for_ten_seconds)
{
    snapshot.status.was_synchronized = false;
    for (int i = 1; i <= 12; i++)
        ck_assert_int_eq(*pass(bad, none) != '\0', i == 10);
}
END_TEST

START_TEST(a_problem_that_comes_and_goes_neither_fills_the_log_nor_hides_another)
{
    const struct complaint lasting = {.code = "lasting", .remedy = "Look."};
    int flaps = 0, others = 0;

    for (int i = 0; i < 600; i++) {
        const char *text = pass(i % 3 ? bad : none, i > 300 ? lasting : none);

        flaps += strstr(text, "problem (bad)") != NULL;
        others += strstr(text, "problem (lasting)") != NULL;
    }
    ck_assert(flaps >= 20 && flaps <= 30);
    ck_assert_int_eq(others, 1);
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("health log");
    TCase *tests = unit_case(suite, "health log");

    tcase_add_checked_fixture(tests, set_up, NULL);
    tcase_add_test(tests, a_problem_is_logged_when_it_appears_changes_and_ends);
    tcase_add_test(tests, a_start_is_quiet_for_ten_seconds);
    tcase_add_test(tests, a_problem_that_comes_and_goes_neither_fills_the_log_nor_hides_another);
    return suite;
}
