/* ptp4l.conf. */
#include "config/values.h"
#include "ctl/import/formats.h"

#include <math.h>
#include <string.h>
#include <strings.h>

static const struct omission omissions[] = {
    {"priority1 priority2 clockClass clockAccuracy offsetScaledLogVariance slaveOnly clientOnly "
     "masterOnly serverOnly gmCapable BMCA dataset_comparison",
     "there is no master to choose"},
    {"domainNumber", "group, port and the key keep ensembles apart"},
    {"logSyncInterval logAnnounceInterval logMinDelayReqInterval logMinPdelayReqInterval",
     "see timer"},
    {"clock_servo delay_filter delay_filter_length tsproc_mode pi_proportional_const "
     "pi_proportional_scale pi_proportional_exponent pi_proportional_norm_max pi_integral_const "
     "pi_integral_scale pi_integral_exponent pi_integral_norm_max",
     "this tunes ptp4l's own filter"},
    {"network_transport", "ChronoSync uses UDP; see group"},
    {"UDPv4 UDPv6 table_id unicast_master_table",
     "list in peers the hosts that run ChronoSync and that multicast does not reach"},
    {"dscp_general", "dscp marks every packet, and comes from dscp_event"},
    {"free_running", "the system clock is steered; name a PHC in steer to have it steered too"},
    {"time_stamping", "timestamps is auto, hardware or software"},
    {"utc_offset", "phc_offset is within 1000 s"},
    {0},
};

/* It starts with a section, but unlike other such files has no "KEY=VALUE". */
static bool recognizes(struct lines *lines)
{
    const char *line = lines_next(lines, "#");

    if (!line || line[0] != '[' || line[strlen(line) - 1] != ']')
        return false;
    while (line && !format_assigns(line))
        line = lines_next(lines, "#");
    return !line;
}

static void read_section(struct draft *draft, const struct origin *origin)
{
    const char *start = origin->text + strspn(origin->text, "[" FILES_BLANKS);
    char name[DRAFT_TEXT_SIZE];

    (void)snprintf(name, sizeof(name), "%.*s", (int)strcspn(start, "]" FILES_BLANKS), start);
    if (strcasecmp(name, "global") == 0 || strcasecmp(name, "unicast_master_table") == 0)
        return;
    if (draft_is_interface(name))
        draft_add(draft, origin, "interfaces", json_string(name));
    else
        draft_leave_out(draft, origin, "this is no interface's name");
}

static void read_option(struct draft *draft, const struct origin *origin)
{
    const char *line = origin->text;
    const char *value = line + strcspn(line, FILES_BLANKS);
    const char *reason = format_reason(omissions, line);

    value += strspn(value, FILES_BLANKS);
    if (format_starts(line, "time_stamping") && format_starts(value, "software")) {
        draft_set(draft, origin, "timestamps", json_string("software"));
    } else if (format_starts(line, "time_stamping") &&
               format_starts(value, "hardware onestep p2p1step")) {
        draft_set(draft, origin, "timestamps", json_string("hardware"));
    } else if (format_starts(line, "dscp_event")) {
        draft_set_dscp(draft, origin, value);
    } else if (format_starts(line, "max_frequency")) {
        draft_set_slew(draft, origin, value, 1e-3);
    } else if (format_starts(line, "first_step_threshold")) {
        (void)draft_set_step(draft, origin, value);
    } else if (format_starts(line, "step_threshold")) {
        if (draft_set_step(draft, origin, value))
            draft_set(draft, origin, "step_backward", json_true());
    } else if (format_starts(line, "free_running") && draft_number(value) == 1) {
        draft_set(draft, origin, "steer", json_string("none"));
    } else if (format_starts(line, "utc_offset") && fabs(draft_number(value)) <= 1000) {
        draft_set(draft, origin, "phc_offset", json_real(draft_number(value)));
    } else if (format_starts(line, "uds_ro_address") && draft_is_path(value, CONFIG_SOCKET_SIZE)) {
        draft_set(draft, origin, "ptp4l_socket", json_string(value));
    } else {
        draft_leave_out(draft, origin, reason ? reason : NO_SUCH_SETTING);
    }
}

static bool read_ptp4l(struct files *files, struct lines *lines)
{
    struct origin whole = lines->origin;

    for (const char *line; (line = lines_next(lines, "#"));)
        (line[0] == '[' ? read_section : read_option)(files->draft, &lines->origin);
    draft_note(files->draft, &whole,
               "ChronoSync follows no grandmaster; to keep one, leave ptp4l running on a host, "
               "and name its interface in anchor there");
    return true;
}

const struct format ptp4l_format = {"ptp4l", recognizes, read_ptp4l};
