#include "common/sock_sample.h"
#include "source/gps_filter.h"
#include "unit.h"

#include <math.h>
#include <string.h>

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define DATE_S 1800000000LL
#define DRIFT 80e-6
#define TIMES "\"real_sec\":1800000000, \"real_nsec\":0,\"clock_sec\":17,\"clock_nsec\":500"

static const struct {
    const char *path;
    bool pulse;
    enum gps_signal signal;
    double radius_s;
} sockets[] = {
    {"/run/chrony.ttyS0.sock", false, GPS_PULSE, 50e-6},
    {"/run/chrony.pps0.sock", false, GPS_PULSE, 50e-6},
    {"/run/chrony.ttyUSB0.sock", false, GPS_PULSE, 1.0 / 512},
    {"/run/chrony.clk.ttyS0.sock", false, GPS_SERIAL, 1},
    {"/run/chrony.d/gps", false, GPS_SERIAL, 1},
    {"/run/gps", true, GPS_BARE_PULSE, 1.0 / 512},
};

START_TEST(the_name_of_the_socket_tells_the_signal)
{
    const struct sock_sample sent = {{17 * NS_PER_S}, 0.25, sockets[_i].pulse, SOCK_LEAP_DELETE};
    unsigned char bytes[SOCK_SAMPLE_SIZE_MAX];
    size_t length = sock_sample_encode(&sent, _i % 2 ? SOCK_TIME_32 : SOCK_TIME_64, bytes);
    struct gps_sample sample;
    struct error error;

    ck_assert(gps_sample_from_datagram(bytes, length, sockets[_i].path, &sample, &error));
    ck_assert_int_eq(sample.signal, sockets[_i].signal);
    ck_assert_double_eq(sample.radius_s, sockets[_i].radius_s);
    ck_assert_int_eq(sample.time.ns, 17250000000);
    ck_assert_int_eq(sample.leap, -1);
}
END_TEST

static const struct {
    const char *line;
    double radius_s; /* 0: it is no sample */
} lines[] = {
    {"{\"class\":\"TOFF\",\"device\":\"/dev/ttyS0\"," TIMES "}\r", 1},
    {"{\"class\":\"PPS\"," TIMES ",\"precision\":-20,\"qErr\":3}\r", 50e-6},
    {"{\"class\":\"PPS\"," TIMES ",\"precision\":-10}", 1.0 / 512},
    {"{\"class\":\"PPS\"," TIMES ",\"precision\":4000}", 0},
    {"{\"class\":\"TPV\"," TIMES "}", 0},
    {"{\"class\":\"TOFF\"," TIMES ",\"real_sec\":9300000000}", 0},
    {"{\"class\":\"TOFF\"," TIMES ",\"clock_nsec\":-1}", 0},
    {"{\"class\":\"TOFF\"}", 0},
    {"[]", 0},
};

START_TEST(only_toff_and_pps_are_samples)
{
    struct gps_sample sample;
    bool understood = gps_sample_from_json(lines[_i].line, strlen(lines[_i].line), &sample);

    ck_assert_double_eq(understood ? sample.radius_s : 0, lines[_i].radius_s);
    ck_assert(!understood ||
              (sample.time.ns == DATE_S * NS_PER_S && sample.system_time.ns == 17000000500));
}
END_TEST

static struct instant hardware_at(double time_s)
{
    return instant_add_s((struct instant){NS_PER_S}, time_s * (1 + DRIFT));
}

/* A signal that comes `late_s` after that second begins, and names another by `wrong_s`. */
static bool add(struct gps_filter *filter, enum gps_signal signal, int second, double late_s,
                int64_t wrong_s)
{
    const struct gps_sample sample = {.signal = signal,
                                      .time = {(DATE_S + second + wrong_s) * NS_PER_S},
                                      .radius_s = signal == GPS_SERIAL ? 1 : 50e-6};
    struct error error;

    return gps_filter_add(filter, &sample, hardware_at(second + late_s), &error);
}

/* Returns the reading less the truth. */
static double take(struct gps_filter *filter, double time_s, enum source_kind kind)
{
    struct source_reading reading;

    ck_assert(gps_filter_take(filter, hardware_at(time_s), &reading));
    ck_assert_int_eq(reading.kind, kind);

    double error_s = instant_diff_s(reading.time, (struct instant){DATE_S * NS_PER_S}) -
                     instant_diff_s(reading.hardware, hardware_at(0)) / (1 + DRIFT);

    ck_assert_double_le(fabs(error_s), reading.radius_s);
    return error_s;
}

START_TEST(one_bad_pulse_in_four_moves_nothing)
{
    struct gps_filter filter = {0};

    for (int i = 0; i < 4; i++)
        add(&filter, GPS_PULSE, i, i == _i ? 30e-6 : 0, i == _i - 4);
    ck_assert_double_eq_tol(take(&filter, 4, SOURCE_GPS_PULSE), 0, 1e-8);
}
END_TEST

START_TEST(serial_data_takes_over_from_a_pulse_without_its_lateness)
{
    struct gps_filter filter = {0};
    struct source_reading reading;

    for (int i = 0; i < 16; i++) {
        if (i < 4)
            add(&filter, GPS_PULSE, i, 0, 0);
        add(&filter, GPS_SERIAL, i, 0.3, 0);
        if (i == 3)
            take(&filter, 4, SOURCE_GPS_PULSE);
        if (i == 8)
            ck_assert(!gps_filter_take(&filter, hardware_at(9), &reading));
    }
    ck_assert_double_eq_tol(take(&filter, 16, SOURCE_GPS_SERIAL), 0, 1e-3);
    ck_assert(!gps_filter_take(&filter, hardware_at(17), &reading));
}
END_TEST

START_TEST(a_bare_pulse_takes_its_second_from_serial_data)
{
    struct gps_filter filter = {0};

    ck_assert(!add(&filter, GPS_BARE_PULSE, 0, 0, 0));
    add(&filter, GPS_SERIAL, 0, _i ? 0.95 : 0.02, 0);
    ck_assert(add(&filter, GPS_BARE_PULSE, 1, 0, -DATE_S));
    ck_assert_double_eq_tol(take(&filter, 1.5, SOURCE_GPS_PULSE), 0, 1e-8);
}
END_TEST

START_TEST(a_rollover_or_a_jump_among_the_samples_gives_no_reading)
{
    struct gps_filter filter = {0};
    struct source_reading reading;

    for (int i = 0; i < 4; i++)
        ck_assert_int_eq(add(&filter, GPS_PULSE, i, 0, _i ? i / 2 * 18 : -1024 * 7 * 86400), _i);
    ck_assert(!gps_filter_take(&filter, hardware_at(4), &reading));
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("gps");
    TCase *tests = unit_case(suite, "gps");

    tcase_add_loop_test(tests, the_name_of_the_socket_tells_the_signal, 0, COUNT(sockets));
    tcase_add_loop_test(tests, only_toff_and_pps_are_samples, 0, COUNT(lines));
    tcase_add_loop_test(tests, one_bad_pulse_in_four_moves_nothing, 0, 8);
    tcase_add_test(tests, serial_data_takes_over_from_a_pulse_without_its_lateness);
    tcase_add_loop_test(tests, a_bare_pulse_takes_its_second_from_serial_data, 0, 2);
    tcase_add_loop_test(tests, a_rollover_or_a_jump_among_the_samples_gives_no_reading, 0, 2);
    return suite;
}
