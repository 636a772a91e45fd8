#include "ctl/import/chrony_sources.h"

#include "common/text.h"
#include "config/hosts.h"
#include "ctl/import/formats.h"

#include <math.h>
#include <string.h>
#include <strings.h>

#define FLAGS                                                                                     \
    "auto_offline burst copy iburst ipv4 ipv6 local noselect nts offline pps prefer require tai " \
    "trust xleave"
#define VALUED                                                                               \
    "asymmetry certset delay dpoll extfield filter key lock maxdelay maxdelaydevratio "      \
    "maxdelayquant maxdelayratio maxdispersion maxlockage maxpoll maxsamples maxsources "    \
    "maxunreach mindelay minpoll minsamples minstratum ntsport offset poll polltarget port " \
    "precision presend rate refid stratum version width"
/* An offset below this mends a delay, which the source's distance covers. */
#define OFFSET_MAX_S 1.0
#define TAI_OFFSET_S 37

static size_t width_of(char **option)
{
    return option[1] && format_starts(*option, VALUED) ? 2 : 1;
}

/* The last value of the option, or for a flag its name. NULL if it is not there. */
static const char *find(char **options, const char *name)
{
    const char *value = NULL;

    for (; *options; options += width_of(options))
        if (strcasecmp(*options, name) == 0)
            value = options[width_of(options) - 1];
    return value;
}

static double offset_s(char **options)
{
    return find(options, "offset") ? draft_number(find(options, "offset")) : 0;
}

/* Why no kind of source can be kept with these options, or NULL. */
static const char *objection(char **options)
{
    for (char **option = options; *option; option += width_of(option))
        if (width_of(option) == 1 && !format_starts(*option, FLAGS))
            return "an option is unknown or lacks its value, and may have mattered";
    if (find(options, "noselect"))
        return "with noselect it was only watched, not followed";
    return isnan(offset_s(options)) ? "its offset is not a number" : NULL;
}

static void leave_out_options(struct draft *draft, const struct origin *origin, char **options,
                              const char *kept)
{
    char text[DRAFT_TEXT_SIZE + 1] = "";

    for (; *options; options += width_of(options)) {
        for (size_t i = 0; !format_starts(*options, kept) && i < width_of(options); i++) {
            size_t used = strlen(text);

            (void)snprintf(text + used, sizeof(text) - used, "%s%s", used ? " " : "", options[i]);
        }
    }
    if (text[0])
        draft_leave_out(draft, &(struct origin){origin->file, origin->line, text},
                        "these options of the source have no match");
}

bool chrony_read_server(struct draft *draft, const struct origin *origin, char **words)
{
    char **options = words + 2;
    const char *given_port = find(options, "port");
    double port = given_port ? draft_number(given_port) : 0;
    const char *reason = objection(options);

    if (find(options, "nts") || find(options, "key")) {
        draft_leave_out(draft, origin,
                        "it is authenticated, which ChronoSync cannot do; add it yourself if "
                        "plain NTP will do");
        return !reason;
    }
    if (!reason && given_port && !(port >= 1 && port <= PORT_MAX && port == floor(port)))
        reason = "a port is a whole number from 1 to 65535";
    if (!reason && fabs(offset_s(options)) >= OFFSET_MAX_S)
        reason = "without its offset it would give a wrong time";
    if (reason) {
        draft_leave_out(draft, origin, reason);
    } else if (draft_add_host(draft, origin,
                              format_starts(words[0], "pool") ? "ntp_pools" : "ntp_servers",
                              words[1], (unsigned)port)) {
        leave_out_options(draft, origin, options, "port iburst");
        if (format_starts(words[0], "peer"))
            draft_note(draft, origin,
                       "a peer is asked as a server; take it out if it will run ChronoSync too");
    }
    return false;
}

/* These return why the line is left out, or NULL. */

static const char *read_sock(struct draft *draft, const struct origin *origin, const char *path,
                             char **options)
{
    const char *refid = find(options, "refid");
    draft_note(draft, origin, "only a socket named chrony.DEVICE.sock is taken for a pulse");

    if (refid && strcmp(refid, "SYNC") == 0)
        return "this is ChronoSync's own feed to chronyd; see chrony_socket";
    if (!draft_is_path(path, CONFIG_SOCKET_SIZE))
        return "gpsd_socket is a full path of plain text, up to 107 bytes";
    if (find(options, "tai") || fabs(offset_s(options)) >= OFFSET_MAX_S)
        return "without its offset it would give a wrong time";
    /* gpsd sends the time of the serial data to chrony.clk.*, and that of the pulse elsewhere. */
    if (strstr(path, "chrony.clk.") && draft_has(draft, "gpsd_socket"))
        return "gpsd_socket takes one socket, and the earlier one is kept";
    draft_set(draft, origin, "gpsd_socket", json_string(path));
    leave_out_options(draft, origin, options, "refid");
    return NULL;
}

static const char *read_phc(struct draft *draft, const struct origin *origin, char *device,
                            char **options)
{
    double ahead_s = (find(options, "tai") ? TAI_OFFSET_S : 0) - offset_s(options);

    if (strstr(device, ":extpps") || find(options, "pps"))
        return "it gives pulses, but not the time";
    device[strcspn(device, ":")] = '\0';
    if (!draft_is_path(device, CONFIG_CLOCK_NAME_SIZE) &&
        !(draft_is_interface(device) && text_distance(device, "system") > 2 &&
          !format_starts(device, "none off")))
        return "anchor is a device or an interface";
    if (fabs(ahead_s) > 1000)
        return "phc_offset is within 1000 s";
    if (draft_has(draft, "anchor"))
        return "a host has one anchor, and the earlier one is kept";
    draft_set(draft, origin, "anchor", json_string(device));
    if (ahead_s != 0)
        draft_set(draft, origin, "phc_offset", json_real(ahead_s));
    leave_out_options(draft, origin, options, "refid tai offset");
    draft_note(draft, origin, "set anchor only on the hosts that have this clock");
    return NULL;
}

static const char *read_driver(struct draft *draft, const struct origin *origin, char **words)
{
    if (!format_starts(words[1], "SOCK PHC"))
        return "of the drivers only SOCK and PHC carry over; for gpsd, set gpsd_socket = "
               "\"localhost:2947\"";
    if (!words[2])
        return "it names no socket or device";

    char **options = words + 3;

    if (objection(options))
        return objection(options);
    if (find(options, "local"))
        return "with local it gives a rate, but not the time";
    return format_starts(words[1], "SOCK") ? read_sock(draft, origin, words[2], options)
                                           : read_phc(draft, origin, words[2], options);
}

void chrony_read_refclock(struct draft *draft, const struct origin *origin, char **words)
{
    const char *reason = read_driver(draft, origin, words);

    if (reason)
        draft_leave_out(draft, origin, reason);
}
