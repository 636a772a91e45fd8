#include "auth/keyring.h"
#include "clock/phc.h"
#include "common/error.h"
#include "unit.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

START_TEST(the_code_follows_the_errno_and_not_the_text)
{
    static const struct {
        int cause;
        const char *name;
    } cases[] = {{EACCES, "permission"}, {EPERM, "permission"},  {EROFS, "read_only"},
                 {ENODEV, "no_device"},  {EADDRINUSE, "in_use"}, {ENOENT, "other"}};
    struct error error;

    for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++) {
        ck_assert(!error_set_errno(&error, cases[i].cause, "check the %s", "permissions"));
        ck_assert_str_eq(error_code_name(error.code), cases[i].name);
        ck_assert_int_eq(error_code_from_name(cases[i].name), error.code);
        ck_assert_str_eq(error.text, "check the permissions");
    }
    ck_assert_int_eq(error_code_from_name("of_a_later_version"), ERROR_OTHER);
}
END_TEST

START_TEST(a_new_error_does_not_keep_the_old_code)
{
    struct error error;

    error_set_code(&error, ERROR_PERMISSION, "first");
    ck_assert_int_eq(error.code, ERROR_PERMISSION);
    error_set(&error, "second");
    ck_assert_int_eq(error.code, ERROR_OTHER);
}
END_TEST

START_TEST(a_missing_clock_differs_from_a_file_that_is_no_clock)
{
    struct error error;

    ck_assert_ptr_null(phc_open("/nonexistent/ptp0", false, &error));
    ck_assert_int_eq(error.code, ERROR_NO_DEVICE);
    ck_assert_ptr_null(phc_open("/dev/null", false, &error));
    ck_assert_int_eq(error.code, ERROR_OTHER);
}
END_TEST

START_TEST(a_key_that_others_can_read_is_a_matter_of_permission)
{
    char path[] = "/tmp/chronosync-key-XXXXXX";
    struct error open_to_all, absent;
    int fd = mkstemp(path);

    ck_assert_int_eq(fchmod(fd, 0644), 0);
    close(fd);
    ck_assert_ptr_null(keyring_load(path, &open_to_all));
    unlink(path);
    ck_assert_ptr_null(keyring_load(path, &absent));
    ck_assert_int_eq(open_to_all.code, ERROR_PERMISSION);
    ck_assert_int_eq(absent.code, ERROR_OTHER);
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("error");
    TCase *tests = unit_case(suite, "codes");

    tcase_add_test(tests, the_code_follows_the_errno_and_not_the_text);
    tcase_add_test(tests, a_new_error_does_not_keep_the_old_code);
    tcase_add_test(tests, a_missing_clock_differs_from_a_file_that_is_no_clock);
    tcase_add_test(tests, a_key_that_others_can_read_is_a_matter_of_permission);
    return suite;
}
