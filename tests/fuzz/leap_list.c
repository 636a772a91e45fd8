/* Any list of leap seconds is refused with a reason, or ends in a leap that hosts can pass on. */
#include "source/leap_list.h"

#include "core/course/leaps.h"
#include "fuzz.h"

#include <stdlib.h>
#include <string.h>

void fuzz_prepare(void)
{
    fuzz_seed_text("#@\t3991593600\n3644697600 36 # 1 Jul 2015\n3692217600 37\n#h 0\n");
    fuzz_seed_text("#@ 4023129600\n3692217600 37\n4007750400 38\n4023388800 37\n#h");
}

void fuzz_one(const uint8_t *bytes, size_t length)
{
    char *text = strndup((const char *)bytes, length);
    struct error error = {.text = ""};
    struct leap_list list;

    if (leap_list_parse(text, "list", &list, &error)) {
        FUZZ_REQUIRE(list.expires.ns > 0 && list.last.at.ns >= LEAP_2017_NS);
        FUZZ_REQUIRE(news_valid(&(struct news){.sender = 1, .leap = list.last}));
    } else {
        FUZZ_REQUIRE(error.text[0]);
    }
    free(text);
}
