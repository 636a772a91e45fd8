#include "common/sock_sample.h"
#include "scratch.h"
#include "unit.h"

#include <math.h>

/* A datagram's fields, which `lay_out` puts at the offsets that chronyd reads. */
struct fields {
    int64_t seconds, microseconds;
    double lead_s;
    int32_t rest[4]; /* pulse, leap, padding, magic */
};

#define MAGIC 0x534f434b

static const struct fields usual = {1700000000, 999999, -0.25, {1, 2, 0, MAGIC}};
static const struct sock_sample usual_sample = {
    {1700000000999999000}, -0.25, true, SOCK_LEAP_DELETE};
static unsigned char bytes[SOCK_SAMPLE_SIZE_MAX + 1];
static struct sock_sample sample;
static struct error error;

static size_t lay_out(struct fields fields, enum sock_layout layout)
{
    size_t start = layout == SOCK_TIME_32 ? 8 : 16;

    if (layout == SOCK_TIME_32)
        memcpy(bytes, (int32_t[]){(int32_t)fields.seconds, (int32_t)fields.microseconds}, start);
    else
        memcpy(bytes, (int64_t[]){fields.seconds, fields.microseconds}, start);
    memcpy(bytes + start, &fields.lead_s, 8);
    memcpy(bytes + start + 8, fields.rest, 16);
    return start + 24;
}

START_TEST(each_layout_is_written_and_read)
{
    enum sock_layout layout = (enum sock_layout)_i;
    size_t length = lay_out(usual, layout);
    unsigned char written[SOCK_SAMPLE_SIZE_MAX];

    ck_assert_uint_eq(sock_sample_encode(&usual_sample, layout, written), length);
    ck_assert_mem_eq(written, bytes, length);
    ck_assert(sock_sample_decode(bytes, length, &sample, &error));
    ck_assert_int_eq(sample.system_time.ns, usual_sample.system_time.ns);
    ck_assert(sample.lead_s == -0.25 && sample.pulse && sample.leap == SOCK_LEAP_DELETE);
}
END_TEST

START_TEST(only_the_wide_layout_goes_past_2038)
{
    struct sock_sample late = {.system_time = {INT32_MAX * NS_PER_S}};

    ck_assert_uint_eq(sock_sample_encode(&late, SOCK_TIME_32, bytes), 32);
    late.system_time.ns += NS_PER_S;
    ck_assert_uint_eq(sock_sample_encode(&late, SOCK_TIME_32, bytes), 0);
    ck_assert_uint_eq(sock_sample_encode(&late, SOCK_TIME_64, bytes), 40);
    ck_assert(sock_sample_decode(bytes, 40, &sample, &error));
    ck_assert_int_eq(sample.system_time.ns, late.system_time.ns);
}
END_TEST

START_TEST(any_other_length_is_refused)
{
    lay_out(usual, SOCK_TIME_64);
    for (size_t length = 0; length <= sizeof(bytes); length++)
        ck_assert_int_eq(sock_sample_decode(bytes, length, &sample, &error), length == 40);
    ck_assert_contains(error.text, "32 or 40 bytes, not 41");
}
END_TEST

static const struct {
    struct fields fields;
    const char *cause;
} faults[] = {
    {{5, 0, 0, {0, 0, 0, MAGIC + 1}}, "magic"},
    {{-1, 0, 9, {0, 0, 0, MAGIC}}, "system time"},
    {{INT64_MAX, 0, 0, {0, 0, 0, MAGIC}}, "system time"},
    {{5, -1, 0, {0, 0, 0, MAGIC}}, "system time"},
    {{5, 1000000, 0, {0, 0, 0, MAGIC}}, "system time"},
    {{5, 0, -6, {0, 0, 0, MAGIC}}, "offset"},
    {{5, 0, 1e10, {0, 0, 0, MAGIC}}, "offset"},
    {{5, 0, NAN, {0, 0, 0, MAGIC}}, "offset"},
    {{5, 0, 0, {0, 3, 0, MAGIC}}, "leap"},
    {{5, 0, 0, {0, -1, 0, MAGIC}}, "leap"},
};

START_TEST(a_field_out_of_range_is_refused_by_name)
{
    for (enum sock_layout layout = SOCK_TIME_32; layout <= SOCK_TIME_64; layout++) {
        ck_assert(!sock_sample_decode(bytes, lay_out(faults[_i].fields, layout), &sample, &error));
        ck_assert_contains(error.text, faults[_i].cause);
    }
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("SOCK sample");
    TCase *tests = unit_case(suite, "layouts");

    tcase_add_loop_test(tests, each_layout_is_written_and_read, SOCK_TIME_32, SOCK_TIME_64 + 1);
    tcase_add_test(tests, only_the_wide_layout_goes_past_2038);
    tcase_add_test(tests, any_other_length_is_refused);
    tcase_add_loop_test(tests, a_field_out_of_range_is_refused_by_name, 0,
                        sizeof(faults) / sizeof(faults[0]));
    return suite;
}
