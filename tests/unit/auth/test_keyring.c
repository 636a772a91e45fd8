#include "auth/keyring.h"
#include "scratch.h"
#include "unit.h"

#include <stdlib.h>

#define KEY(digit) "00112233445566778899aabbccddeeff00112233445566778899AABBCCDDEEF" digit
#define ZEROS "00000000000000000000000000000000"

static struct error error;
static char directory[32];
static char path[64];

static void make_directory(void)
{
    (void)snprintf(directory, sizeof(directory), "/tmp/chronosync-XXXXXX");
    ck_assert_ptr_nonnull(mkdtemp(directory));
    (void)snprintf(path, sizeof(path), "%s/key", directory);
}

static void remove_directory(void)
{
    (void)unlink(path);
    (void)rmdir(directory);
}

static uint32_t signing_id(const char *file, size_t count)
{
    struct keyring *keyring = keyring_load(file, &error);

    ck_assert_msg(keyring, "%s", error.text);
    ck_assert_uint_eq(keyring_count(keyring), count);

    uint32_t id = keyring_id(keyring, 0);

    keyring_destroy(keyring);
    return id;
}

static void refuse(const char *file, const char *message)
{
    ck_assert_ptr_null(keyring_load(file, &error));
    ck_assert_contains(error.text, message);
    ck_assert_ptr_null(strstr(error.text, "aabbcc"));
}

START_TEST(a_new_key_is_private_random_and_never_overwritten)
{
    struct stat status;

    umask(0);
    ck_assert(keyring_generate(path, &error));
    ck_assert_int_eq(stat(path, &status), 0);
    ck_assert_uint_eq(status.st_mode & 07777, 0600);

    uint32_t id = signing_id(path, 1);

    ck_assert(!keyring_generate(path, &error));
    ck_assert_contains(error.text, "exists already");
    ck_assert_uint_eq(signing_id(path, 1), id);
    ck_assert(unlink(path) == 0 && keyring_generate(path, &error));
    ck_assert_uint_ne(signing_id(path, 1), id);
}
END_TEST

START_TEST(a_key_open_to_others_is_refused_unless_it_is_a_credential)
{
    ck_assert(keyring_generate(path, &error) && chmod(path, 0440) == 0);
    setenv("CREDENTIALS_DIRECTORY", "/tmp", 1);
    refuse(path, "can read this key (mode 0440); run `chmod 600 /tmp/");
    setenv("CREDENTIALS_DIRECTORY", directory, 1);
    signing_id(path, 1);
    ck_assert_int_eq(chmod(path, 0604), 0);
    refuse(path, "can read");
    ck_assert_int_eq(chmod(path, 0620), 0);
    refuse(path, "can change");
}
END_TEST

START_TEST(the_first_key_signs_however_the_file_was_saved)
{
    uint32_t id = signing_id(scratch_text(KEY("1")), 1);
    const char *text = "\xef\xbb\xbf# new\r\n\r\n " KEY("1") " # note\r\n" KEY("2") "\r\n" KEY("1");

    ck_assert_uint_eq(signing_id(scratch_text(text), 2), id);
}
END_TEST

START_TEST(a_bad_key_file_gets_its_remedy)
{
    refuse(path, "run `chronosyncctl keygen /tmp/");
    refuse(directory, "not a regular file");
    refuse(scratch_text("# nothing\n"), "there is no key in it");
    refuse(scratch_text("\n" KEY("")), ":2: not a key");
    refuse(scratch_text(KEY("12")), ":1: not a key");
    refuse(scratch_text(KEY("1\n") ZEROS ZEROS), ":2: this key is all zeros");
    refuse(scratch_text(KEY("g")), ":1: not a key");
    refuse(scratch_text(KEY("1 ") KEY("2")), ":1: not a key");
    refuse(scratch_text(KEY("1\n") KEY("2\n") KEY("3\n") KEY("4\n") KEY("5")), ":5: more than 4");
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("keyring");
    TCase *tests = unit_case(suite, "keyring");

    tcase_add_checked_fixture(tests, make_directory, remove_directory);
    tcase_add_test(tests, a_new_key_is_private_random_and_never_overwritten);
    tcase_add_test(tests, a_key_open_to_others_is_refused_unless_it_is_a_credential);
    tcase_add_test(tests, the_first_key_signs_however_the_file_was_saved);
    tcase_add_test(tests, a_bad_key_file_gets_its_remedy);
    return suite;
}
