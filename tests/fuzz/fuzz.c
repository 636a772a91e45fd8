#include "fuzz.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void fuzz_fail(const char *file, int line, const char *condition)
{
    fprintf(stderr, "%s:%d: expected %s\n", file, line, condition);
    abort();
}

void fuzz_seed(const void *bytes, size_t length)
{
    static unsigned count;
    const char *folder = getenv("CHRONOSYNC_SEEDS");
    char path[PATH_MAX];

    if (!folder)
        return;
    snprintf(path, sizeof(path), "%s/seed-%u", folder, count++);

    FILE *file = fopen(path, "wb");

    FUZZ_REQUIRE(file && fwrite(bytes, 1, length, file) == length && fclose(file) == 0);
}

void fuzz_seed_text(const char *text)
{
    fuzz_seed(text, strlen(text));
}

/* libFuzzer chose these names and types. NOLINTBEGIN */
int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    (void)argc;
    (void)argv;
    fuzz_prepare();
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length)
{
    fuzz_one(bytes, length);
    return 0;
}
/* NOLINTEND */
