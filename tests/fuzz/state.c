/* Any file is refused with a reason, or gives a usable state that survives a round trip. */
#include "state/state.h"

#include "core/node.h"
#include "fuzz.h"

#include <math.h>
#include <string.h>

void fuzz_prepare(void)
{
    char text[STATE_BYTES_MAX];

    fuzz_seed(text, state_format(&(struct saved_state){.log_second = -4.2e-5}, text));
    fuzz_seed_text("chronosync-state 1\nlater field\nlog_second 0x1p-12\n");
    fuzz_seed_text("chronosync-state 2\n");
}

static void parse(const char *text, size_t length)
{
    char written[STATE_BYTES_MAX];
    struct saved_state state, again;
    struct error error = {.text = ""};

    if (state_parse(text, length, &state, &error) != STATE_OK) {
        FUZZ_REQUIRE(error.text[0]);
        return;
    }
    FUZZ_REQUIRE(fabs(state.log_second) <= NODE_LOG_SECOND_MAX);
    FUZZ_REQUIRE(state_parse(written, state_format(&state, written), &again, &error) == STATE_OK);
    FUZZ_REQUIRE(again.log_second == state.log_second);
}

void fuzz_one(const uint8_t *bytes, size_t length)
{
    char sealed[STATE_BYTES_MAX];

    parse((const char *)bytes, length);
    /* No mutation would get past the checksum by itself. */
    if (length <= sizeof(sealed)) {
        memcpy(sealed, bytes, length);
        parse(sealed, state_seal(sealed, length));
    }
}
