#include "core/node.h"
#include "scratch.h"
#include "unit.h"
#include "wire/bulletin.h"

#define KEY "000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f\n"
/* From the start of a datagram, by docs/protocol.md. */
#define AT_ID 15
#define AT_FLAGS 28
#define AT_SENDER 104
#define AT_RECORDS 178

static uint8_t datagram[CODEC_DATAGRAM_MAX];
static struct message message;

START_TEST(a_bulletin_is_as_documented)
{
    struct bulletin bulletin = {.sender = 0x0102030405060708, .sequence = 9};

    ck_assert(bulletin_add(&bulletin, 64, "robot", 5));
    ck_assert_uint_eq(bulletin_encode(&bulletin, NULL, datagram), AT_RECORDS + 7);
    ck_assert_mem_eq(datagram + AT_ID, "\0\0\0\0\0\0\0\1\0\0\0\x09", 12);
    ck_assert_uint_eq(datagram[AT_FLAGS], MESSAGE_LEAVING);
    ck_assert_mem_eq(datagram + AT_SENDER, "\1\2\3\4\5\6\7\x08", 8);
    ck_assert_mem_eq(datagram + AT_RECORDS, "\x40\5robot", 7);
}
END_TEST

START_TEST(a_full_bulletin_fills_a_signed_datagram_and_is_read_back)
{
    struct keyring *keyring = keyring_load(scratch_text(KEY), &(struct error){0});
    struct bulletin bulletin = {.sender = 7, .sequence = 3, .unicast = true};
    struct bulletin read;
    uint8_t bytes[UINT8_MAX] = {0};
    uint8_t length;
    uint8_t count = 0;

    ck_assert(!bulletin_add(&bulletin, BULLETIN_FIRST_TYPE - 1, bytes, 1));
    while (bulletin_add(&bulletin, 70, bytes, UINT8_MAX))
        bytes[0]++;
    ck_assert(!bulletin_add(&bulletin, 71, bytes, 9) && bulletin_add(&bulletin, 71, bytes, 8));
    ck_assert_uint_eq(bulletin_encode(&bulletin, keyring, datagram), CODEC_DATAGRAM_MAX);

    ck_assert_int_eq(codec_decode(datagram, CODEC_DATAGRAM_MAX, keyring, &message), CODEC_OK);
    ck_assert(bulletin_decode(datagram, &message, &read));
    ck_assert(read.sender == 7 && read.sequence == 3 && read.unicast);
    for (const uint8_t *record = NULL; (record = bulletin_next(&read, 70, record, &length));)
        ck_assert(record[0] == count++ && length == UINT8_MAX);
    ck_assert_uint_eq(count, 4);
    ck_assert(bulletin_next(&read, 71, NULL, &length) && length == 8);
    message.sample.id++;
    ck_assert(!bulletin_decode(datagram, &message, &read));
    keyring_destroy(keyring);
}
END_TEST

START_TEST(a_node_takes_a_bulletin_for_no_host)
{
    const struct node_settings settings = NODE_SETTINGS_DEFAULT;
    struct node *node = node_create(&settings, &(struct node_start){.seed = 1});
    struct neighbor_report reports[NODE_REPORTS_MAX];
    struct node_status status;
    size_t length = bulletin_encode(&(struct bulletin){.sender = 7, .sequence = 3}, NULL, datagram);

    ck_assert_int_eq(codec_decode(datagram, length, NULL, &message), CODEC_OK);
    ck_assert(node_receive(node, &message, &(struct arrival){0}, (struct instant){0}));
    node_status(node, (struct instant){0}, &status);
    ck_assert_uint_eq(status.population, 0);
    ck_assert_uint_eq(node_neighbors(node, (struct instant){0}, reports), 0);
    node_destroy(node);
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("bulletin");
    TCase *tests = unit_case(suite, "bulletin");

    tcase_add_test(tests, a_bulletin_is_as_documented);
    tcase_add_test(tests, a_full_bulletin_fills_a_signed_datagram_and_is_read_back);
    tcase_add_test(tests, a_node_takes_a_bulletin_for_no_host);
    return suite;
}
