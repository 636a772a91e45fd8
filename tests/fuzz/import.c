/* Any files are refused with a reason, or give a configuration that is valid and safe to show. */
#include "ctl/import/import.h"

#include "common/text.h"
#include "config/config.h"
#include "fuzz.h"

#include <fcntl.h>
#include <ftw.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define NEXT_FILE '\f'
#define REFCLOCK "refclock "

static const char *const names[] = {"main", "main.d/a.conf", "b/a.conf", "b/c.sources"};
static char folder[PATH_MAX];
static int start, inside;

static int remove_one(const char *path, const struct stat *status, int kind, struct FTW *walk)
{
    (void)status;
    (void)kind;
    (void)walk;
    return remove(path);
}

static void remove_folder(void)
{
    (void)nftw(folder, remove_one, 4, FTW_DEPTH | FTW_PHYS);
}

void fuzz_prepare(void)
{
    (void)snprintf(folder, sizeof(folder), "%s/fuzz-import-XXXXXX",
                   getenv("TMPDIR") ? getenv("TMPDIR") : "/tmp");
    start = open(".", O_PATH);
    /* The files lie one level down, so that ".." is ours too. */
    FUZZ_REQUIRE(mkdtemp(folder) && atexit(remove_folder) == 0 && chdir(folder) == 0 &&
                 mkdir("in", 0700) == 0 && chdir("in") == 0 && mkdir("main.d", 0700) == 0 &&
                 mkdir("b", 0700) == 0);
    inside = open(".", O_PATH);
    FUZZ_REQUIRE(fchdir(start) == 0);

    fuzz_seed_text("Server a iburst port 1123\npool b maxsources 2\npeer 2001:db8::1 port 5\n"
                   "server c nts\nauthselectmode prefer\nconfdir b main.d\nsourcedir b\n"
                   "include x*\n\fserver d key 1\n\fmakestep 0.5 -1\ndscp 46\nmaxslewrate 500\n"
                   "hwtimestamp *\n\fserver fe80::1%eth0 offset 0.1 noselect\n");
    fuzz_seed_text("refclock SOCK /run/gps.sock refid GPS\r\n! comment\n"
                   "refclock PHC /dev/ptp0:nocrossts tai offset -1\nrefclock PHC eth0\n");
    fuzz_seed_text("include main\n");
    fuzz_seed_text("[Time]\nNTP=a b \\\n; comment\n c\nFallbackNTP=d\n\f[Time]\nNTP=\n");
    fuzz_seed_text("[global]\ntime_stamping software\ndscp_event 46\nstep_threshold 1\n"
                   "max_frequency 5000\nfree_running 1\nutc_offset 37\n[eth0]\n[eth1]\n");
}

/* Without a slash no name leads out of the folder. A refclock's path, which is never opened, keeps
 * its slashes unless a NUL could make the text UTF-16. */
static void write_confined(const char *name, const uint8_t *bytes, size_t length)
{
    FILE *file = fopen(name, "wb");
    bool narrow = !memchr(bytes, 0, length);
    size_t line = 0;

    FUZZ_REQUIRE(file);
    for (size_t i = 0; i < length; i++) {
        bool refclock = narrow && i - line >= strlen(REFCLOCK) &&
                        memcmp(bytes + line, REFCLOCK, strlen(REFCLOCK)) == 0;

        (void)fputc(bytes[i] == '/' && !refclock ? '_' : bytes[i], file);
        if (bytes[i] == '\n' || bytes[i] == '\r')
            line = i + 1;
    }
    FUZZ_REQUIRE(fclose(file) == 0);
}

static void check_output(const json_t *result)
{
    FILE *file = fopen("output", "w+");
    struct config config;
    struct error error;
    char line[2400];

    FUZZ_REQUIRE(file);
    import_show(file, result);
    rewind(file);
    while (fgets(line, sizeof(line), file)) {
        line[strcspn(line, "\n")] = '\0';
        FUZZ_REQUIRE(strcmp(line, TEXT_SAFE_N(line, sizeof(line))) == 0);
    }
    FUZZ_REQUIRE(fclose(file) == 0 && config_load("output", &config, &error));
    FUZZ_REQUIRE(
        config.ntp_server_count ==
        json_array_size(json_object_get(json_object_get(result, "settings"), "ntp_servers")));
    FUZZ_REQUIRE(unlink("output") == 0);
}

void fuzz_one(const uint8_t *bytes, size_t length)
{
    struct error error = {.text = ""};

    FUZZ_REQUIRE(fchdir(inside) == 0);
    for (size_t i = 0; i < sizeof(names) / sizeof(*names); i++) {
        const uint8_t *end = memchr(bytes, NEXT_FILE, length);
        size_t part = end ? (size_t)(end - bytes) + 1 : length;

        write_confined(names[i], bytes, end ? part - 1 : part);
        bytes += part;
        length -= part;
    }

    json_t *result = import_read(names[0], &error);

    if (result)
        check_output(result);
    else
        FUZZ_REQUIRE(error.text[0]);
    json_decref(result);
    FUZZ_REQUIRE(fchdir(start) == 0);
}
