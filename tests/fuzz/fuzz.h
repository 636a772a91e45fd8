/* Each fuzz target defines the first two functions; fuzz.c hands them to libFuzzer. */
#ifndef CHRONOSYNC_TESTS_FUZZ_H
#define CHRONOSYNC_TESTS_FUZZ_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Runs once, and gives its first inputs to fuzz_seed. */
void fuzz_prepare(void);

void fuzz_one(const uint8_t *bytes, size_t length);

/* Writes an input into the folder that CHRONOSYNC_SEEDS names, if that is set. */
void fuzz_seed(const void *bytes, size_t length);
void fuzz_seed_text(const char *text);

_Noreturn void fuzz_fail(const char *file, int line, const char *condition);

#define FUZZ_REQUIRE(condition) ((condition) ? (void)0 : fuzz_fail(__FILE__, __LINE__, #condition))

#endif
