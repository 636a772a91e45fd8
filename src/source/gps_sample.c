#include "source/gps_sample.h"

#include "common/sock_sample.h"

#include <jansson.h>
#include <math.h>
#include <string.h>

/* A pulse is late by an interrupt's latency or, over USB, by up to two polls of the bus. */
#define PULSE_RADIUS_S 50e-6
#define USB_PRECISION (-10)
/* As for a SOCK sample. */
#define SECONDS_MAX 9000000000

static double pulse_radius_s(int precision)
{
    return fmax(ldexp(2, precision), PULSE_RADIUS_S);
}

static bool begins(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

bool gps_sample_from_datagram(const void *bytes, size_t length, const char *path,
                              struct gps_sample *sample, struct error *error)
{
    const char *slash = strrchr(path, '/');
    const char *name = slash ? slash + 1 : path;
    bool direct = begins(name, "chrony.pps") || begins(name, "chrony.ttyS");
    struct sock_sample sock;

    if (!sock_sample_decode(bytes, length, &sock, error))
        return false;
    *sample = (struct gps_sample){
        .signal = sock.pulse ? GPS_BARE_PULSE : GPS_PULSE,
        .system_time = sock.system_time,
        .time = instant_add_s(sock.system_time, sock.lead_s),
        .radius_s = direct ? PULSE_RADIUS_S : pulse_radius_s(USB_PRECISION),
        .leap = (sock.leap == SOCK_LEAP_INSERT) - (sock.leap == SOCK_LEAP_DELETE),
    };
    if (!sock.pulse && (!begins(name, "chrony.") || begins(name, "chrony.clk."))) {
        sample->signal = GPS_SERIAL;
        sample->radius_s = GPS_SERIAL_RADIUS_S;
    }
    return true;
}

static bool read_instant(json_t *object, const char *seconds_key, const char *ns_key,
                         struct instant *instant)
{
    json_int_t seconds, ns;

    if (json_unpack(object, "{s:I, s:I}", seconds_key, &seconds, ns_key, &ns) != 0 || seconds < 0 ||
        seconds >= SECONDS_MAX || ns < 0 || ns >= NS_PER_S)
        return false;
    instant->ns = seconds * NS_PER_S + ns;
    return true;
}

static bool read_report(json_t *object, struct gps_sample *sample)
{
    json_int_t precision = USB_PRECISION;
    const char *class;

    if (json_unpack(object, "{s:s, s?I}", "class", &class, "precision", &precision) != 0)
        return false;
    if (strcmp(class, "TOFF") == 0)
        *sample = (struct gps_sample){.signal = GPS_SERIAL, .radius_s = GPS_SERIAL_RADIUS_S};
    else if (strcmp(class, "PPS") == 0 && precision < 0 && precision >= INT8_MIN)
        *sample =
            (struct gps_sample){.signal = GPS_PULSE, .radius_s = pulse_radius_s((int)precision)};
    else
        return false;
    return read_instant(object, "clock_sec", "clock_nsec", &sample->system_time) &&
           read_instant(object, "real_sec", "real_nsec", &sample->time);
}

bool gps_sample_from_json(const char *line, size_t length, struct gps_sample *sample)
{
    json_t *object = json_loadb(line, length, 0, NULL);
    bool understood = object && read_report(object, sample);

    json_decref(object);
    return understood;
}
