#include "lib/host.h"
#include "output/page_writer.h"
#include "scratch.h"
#include "unit.h"

#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>

#define READERS 3
#define LONG_NS (1000 * NS_PER_S)

static char folder[] = "/tmp/chronosync-test-XXXXXX";
static char path[64];
static struct page_writer *writer;
static struct chronosync *reader;
static struct error error;

/* The time stands still at `number` ms, and the bound and the state also follow from `number`, so
 * a reading shows whether it mixes two forecasts. */
static struct forecast numbered(int64_t number)
{
    return (struct forecast){.system_ns = instant_read(CLOCK_REALTIME).ns,
                             .slept_ns = host_slept_ns(),
                             .raw_ns = instant_read(CLOCK_MONOTONIC_RAW).ns,
                             .time_ns = number * 1000000,
                             .gain = -1,
                             .bound_ns = (double)number,
                             .due_ns = LONG_NS,
                             .state = 1 + number % 4};
}

static bool whole(struct chronosync_reading reading)
{
    int64_t number = reading.time_ns / 1000000;

    return reading.latest_ns == number * 1000001 && reading.earliest_ns == number * 999999 &&
           (reading.state == 1 + number % 4 || reading.state == CHRONOSYNC_STALE);
}

static struct chronosync_reading now(void)
{
    struct chronosync_reading reading;

    chronosync_read(reader, &reading);
    return reading;
}

static struct chronosync_reading shown(struct forecast forecast)
{
    page_writer_store(writer, &forecast);
    return now();
}

static void start_writer(int64_t number)
{
    struct forecast first = numbered(number);

    writer = page_writer_create(path, &first, &error);
    ck_assert_msg(writer, "%s", error.text);
}

static void set_up(void)
{
    ck_assert_ptr_nonnull(mkdtemp(folder));
    (void)snprintf(path, sizeof(path), "%s/time", folder);
    umask(077);
    start_writer(2);
    reader = chronosync_open(path);
    ck_assert_ptr_nonnull(reader);
}

static void tear_down(void)
{
    chronosync_close(reader);
    page_writer_destroy(writer);
    ck_assert_int_eq(rmdir(folder), 0);
}

static void overwrite(size_t offset, uint64_t word)
{
    int fd = open(path, O_WRONLY);

    ck_assert_int_eq(pwrite(fd, &word, sizeof(word), (off_t)offset), sizeof(word));
    close(fd);
}

static void assert_unknown(struct chronosync_reading reading)
{
    ck_assert_str_eq(chronosync_state_name(reading.state), "stale");
    ck_assert(reading.earliest_ns == INT64_MIN && reading.latest_ns == INT64_MAX);
}

static atomic_int readers_left;
static atomic_int torn;

static void *read_many(void *unused)
{
    int64_t last_ns = 0;
    /* Where reading a clock is a system call, as in an emulator, most reads are tried many times.
     */
    int64_t end_ns = instant_read(CLOCK_MONOTONIC_COARSE).ns + 2 * NS_PER_S;

    for (int changes = 0, reads = 0;
         changes < 3 || (reads < 1000000 && instant_read(CLOCK_MONOTONIC_COARSE).ns < end_ns);
         reads++) {
        struct chronosync_reading reading = now();

        torn += !whole(reading);
        changes += reading.time_ns != last_ns;
        last_ns = reading.time_ns;
    }
    readers_left--;
    return unused;
}

/* In the second run the file is also made anew, again and again. */
START_TEST(readers_never_see_a_torn_forecast)
{
    pthread_t threads[READERS];
    struct forecast base = numbered(0);

    readers_left = READERS;
    for (int i = 0; i < READERS; i++)
        ck_assert_int_eq(pthread_create(&threads[i], NULL, read_many, NULL), 0);
    for (int64_t number = 1; readers_left > 0; number++) {
        base.time_ns = number * 1000000;
        base.bound_ns = (double)number;
        base.state = 1 + number % 4;
        page_writer_store(writer, &base);
        if (_i == 1 && number % 100000 == 0) {
            page_writer_destroy(writer);
            start_writer(number);
        }
    }
    for (int i = 0; i < READERS; i++)
        pthread_join(threads[i], NULL);
    ck_assert_int_eq(torn, 0);
}
END_TEST

START_TEST(a_writer_killed_in_mid_write_leaves_a_whole_forecast)
{
    for (int round = 0; round < 10; round++) {
        struct forecast pair[] = {numbered(5 + 8 * round), numbered(6 + 8 * round)};
        pid_t child = fork();

        ck_assert_int_ge(child, 0);
        if (child == 0)
            for (unsigned i = 0;; i++)
                page_writer_store(writer, &pair[i % 3 == 0]);
        while (now().time_ns < pair[0].time_ns)
            usleep(100);
        kill(child, SIGKILL);
        waitpid(child, NULL, 0);
        ck_assert(whole(now()));
    }
}
END_TEST

START_TEST(the_bound_grows_with_age_and_faster_once_overdue)
{
    struct forecast forecast = {.time_ns = 7000,
                                .gain = 0.5,
                                .bound_ns = 10,
                                .growth = 0.125,
                                .due_ns = 1000,
                                .late_growth = 0.25,
                                .state = CHRONOSYNC_SYNCHRONIZED};
    struct chronosync_reading reading;

    forecast_read(&forecast, 800, &reading);
    ck_assert_int_eq(reading.state, CHRONOSYNC_SYNCHRONIZED);
    ck_assert_int_eq(reading.earliest_ns, 8200 - 110);
    ck_assert_int_eq(reading.latest_ns, 8200 + 110);
    forecast_read(&forecast, 2000, &reading);
    ck_assert_int_eq(reading.state, CHRONOSYNC_STALE);
    ck_assert_int_eq(reading.latest_ns, 10000 + 260 + 250);
    forecast_read(&forecast, 3601 * NS_PER_S, &reading);
    assert_unknown(reading);
}
END_TEST

START_TEST(utc_has_a_bound_of_its_own_and_none_from_the_first_release)
{
    struct forecast forecast = numbered(2);
    struct chronosync_reading reading;

    page_writer_store(writer, &forecast);
    chronosync_read_utc(reader, &reading);
    ck_assert(reading.earliest_ns == INT64_MIN && reading.latest_ns == INT64_MAX);
    forecast.bound_ns = -1;
    forecast.utc_bound_ns = 500;
    forecast.utc_leap_age_ns = INT64_MAX;
    page_writer_store(writer, &forecast);
    chronosync_read_utc(reader, &reading);
    ck_assert(reading.earliest_ns == 1999500 && reading.latest_ns == 2000500);
    forecast.slept_ns -= NS_PER_S;
    forecast.system_ns -= NS_PER_S;
    page_writer_store(writer, &forecast);
    chronosync_read_utc(reader, &reading);
    assert_unknown(reading);
}
END_TEST

START_TEST(a_suspend_voids_the_page_but_a_step_of_the_system_clock_does_not)
{
    struct forecast forecast = numbered(2);

    forecast.system_ns -= 5 * NS_PER_S;
    ck_assert_int_eq(shown(forecast).state, CHRONOSYNC_SYNCHRONIZED);
    forecast.slept_ns -= 5 * NS_PER_S;
    assert_unknown(shown(forecast));
}
END_TEST

START_TEST(a_page_from_another_boot_is_void)
{
    struct forecast forecast = numbered(2);

    overwrite(offsetof(struct page, origin), host_origin() + 1);
    assert_unknown(now());

    /* Without /proc, only the system clock can tell. */
    overwrite(offsetof(struct page, origin), 0);
    ck_assert_int_eq(shown(forecast).state, CHRONOSYNC_SYNCHRONIZED);
    forecast.system_ns -= 60 * NS_PER_S;
    assert_unknown(shown(forecast));
}
END_TEST

START_TEST(a_reader_follows_the_path_to_a_new_file)
{
    page_writer_destroy(writer);
    ck_assert_int_eq(now().state, CHRONOSYNC_STALE);
    ck_assert_ptr_null(chronosync_open(path));
    ck_assert_int_eq(errno, ENOENT);
    start_writer(6);
    for (int tries = 0; tries < 3000 && now().state == CHRONOSYNC_STALE; tries++)
        usleep(10000);
    ck_assert_int_eq(now().time_ns, 6000000);
}
END_TEST

START_TEST(other_files_and_layouts_are_refused)
{
    const char *others[] = {folder, scratch_text("some other file of some length")};

    for (size_t i = 0; i < 2; i++) {
        ck_assert_ptr_null(chronosync_open(others[i]));
        ck_assert_int_eq(errno, EPROTO);
    }
    overwrite(offsetof(struct page, header.version), PAGE_VERSION + 1);
    ck_assert_ptr_null(chronosync_open(path));
    ck_assert_int_eq(errno, EPROTONOSUPPORT);
}
END_TEST

START_TEST(the_page_is_for_all_to_read_and_replaces_nothing_in_use)
{
    struct forecast first = numbered(3);
    struct stat file;

    ck_assert_int_eq(stat(path, &file), 0);
    ck_assert_int_eq(file.st_mode & 0777, 0644);
    ck_assert_ptr_null(page_writer_create(path, &first, &error));
    ck_assert_contains(error.text, "another daemon");
    overwrite(0, 0);
    ck_assert_ptr_null(page_writer_create(path, &first, &error));
    ck_assert_contains(error.text, "move it away");
}
END_TEST

static const off_t cuts[] = {0, 4, 64, 200};

START_TEST(a_file_that_is_cut_short_kills_nobody_and_is_mended)
{
    struct forecast next = numbered(6);

    ck_assert(!page_writer_mend(writer, &next));
    page_writer_store(writer, &next);
    ck_assert_int_eq(truncate(path, cuts[_i]), 0);

    struct chronosync_reading cut = now();

    if (cut.state == CHRONOSYNC_STALE)
        assert_unknown(cut);
    ck_assert(cut.state == CHRONOSYNC_STALE || (cuts[_i] == 200 && whole(cut)));
    next = numbered(10);
    page_writer_store(writer, &next);
    ck_assert(page_writer_mend(writer, &next));
    for (int tries = 0; tries < 3000 && now().state == CHRONOSYNC_STALE; tries++)
        usleep(10000);
    ck_assert_int_eq(shown(numbered(14)).time_ns, 14000000);
    chronosync_close(reader);
    reader = chronosync_open(path);
    ck_assert_int_eq(now().time_ns, 14000000);
}
END_TEST

START_TEST(a_page_that_was_emptied_after_a_crash_is_replaced)
{
    page_writer_destroy(writer);
    close(creat(path, 0644));
    start_writer(6);
}
END_TEST

static void touch_an_empty_file(void)
{
    int fd = open(scratch_text(""), O_RDONLY);
    const volatile char *byte = mmap(NULL, 1, PROT_READ, MAP_SHARED, fd, 0);

    _exit(*byte);
}

static void exit_with_7(int number)
{
    (void)number;
    _exit(7);
}

/* The library's handler is installed only once, so this case has no fixture. */
START_TEST(any_other_bus_error_is_treated_as_before)
{
    pid_t child = fork();
    int status;

    if (child == 0) {
        const struct page page = {.header = {.magic = PAGE_MAGIC, .version = PAGE_VERSION}};

        (void)setrlimit(RLIMIT_CORE, &(struct rlimit){0});
        (void)signal(SIGBUS, _i == 0 ? SIG_DFL : exit_with_7);
        if (chronosync_open(scratch_bytes(&page, sizeof(page))))
            touch_an_empty_file();
        _exit(0);
    }
    ck_assert_int_eq(waitpid(child, &status, 0), child);
    if (_i == 0)
        ck_assert(WIFSIGNALED(status) && WTERMSIG(status) == SIGBUS);
    else
        ck_assert(WIFEXITED(status) && WEXITSTATUS(status) == 7);
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("library");
    TCase *tests = unit_case(suite, "page");

    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, readers_never_see_a_torn_forecast, 0, 2);
    tcase_add_test(tests, a_writer_killed_in_mid_write_leaves_a_whole_forecast);
    tcase_add_test(tests, the_bound_grows_with_age_and_faster_once_overdue);
    tcase_add_test(tests, utc_has_a_bound_of_its_own_and_none_from_the_first_release);
    tcase_add_test(tests, a_suspend_voids_the_page_but_a_step_of_the_system_clock_does_not);
    tcase_add_test(tests, a_page_from_another_boot_is_void);
    tcase_add_test(tests, a_reader_follows_the_path_to_a_new_file);
    tcase_add_test(tests, other_files_and_layouts_are_refused);
    tcase_add_test(tests, the_page_is_for_all_to_read_and_replaces_nothing_in_use);
    tcase_add_test(tests, a_page_that_was_emptied_after_a_crash_is_replaced);
    /* qemu-user 7.2 gives the address of a bus error in its own address space, not in ours. */
    if (getenv("CHRONOSYNC_EMULATED"))
        return suite;
    tcase_add_loop_test(tests, a_file_that_is_cut_short_kills_nobody_and_is_mended, 0,
                        sizeof(cuts) / sizeof(cuts[0]));
    tests = unit_case(suite, "signals");
    tcase_add_loop_test(tests, any_other_bus_error_is_treated_as_before, 0, 2);
    return suite;
}
