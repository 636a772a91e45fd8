#include "ctl/symptoms.h"

#include "ctl/survey.h"
#include "ctl/units.h"

#include <string.h>

#define MEDDLING_REMEMBERED_NS 600e9
#define OPEN_THE_WAY                                                                          \
    "Let the daemon's UDP port and IGMP or MLD through both hosts' firewalls, and check the " \
    "switch's multicast snooping. Where multicast cannot pass, name the other host in peers."
#define KEEPS_TRYING "Mend that; the daemon keeps trying."
#define SHARE_THE_KEY                                                                           \
    "Give all hosts the same key file and authentication, and run \"chronosyncctl reload\" on " \
    "them. The daemon's log names the sender."

static const struct {
    const char *cause;
    const char *code;
    const char *problem;
    const char *remedy;
} drops[] = {
    {"unknown_key", "different_key", "a host signs with a key that we lack", SHARE_THE_KEY},
    {"unauthenticated", "different_key", "a host uses no key, and we do", SHARE_THE_KEY},
    {"authenticated", "different_key", "a host uses a key, and we do not", SHARE_THE_KEY},
    {"other_version", "refused", "a host speaks another version of the protocol",
     "Upgrade the older host. The daemon's log names the sender."},
    {"bad_tag", "refused", "packets fail authentication",
     "Find what damages or forges them. The daemon's log names the sender."},
    {"no_hardware_timestamp", "poor_timestamps", "packets come without a hardware timestamp",
     "Set timestamps = \"auto\"."},
};

static double dropped(const json_t *survey, const char *cause)
{
    const json_t *packets = json_object_get(json_object_get(survey, "status"), "packets");

    return member_number(json_object_get(packets, "dropped"), cause);
}

static void check_drops(struct findings *findings, const json_t *before, const json_t *after)
{
    for (size_t i = 0; i < sizeof(drops) / sizeof(drops[0]); i++)
        if (dropped(after, drops[i].cause) > dropped(before, drops[i].cause))
            findings_add(findings, drops[i].code, drops[i].remedy, "%s", drops[i].problem);
}

static void check_outlet(struct findings *findings, const char *name, const json_t *outlet)
{
    if (*member_text(outlet, "send_error"))
        findings_add(findings, "cannot_send", "Check this host's firewall and routes.",
                     "%s: cannot send: %s", name, member_text(outlet, "send_error"));
    else if (*member_text(outlet, "transmit_fault"))
        findings_add(findings, "poor_timestamps",
                     member_is(outlet, "transmit_fault", "late")
                         ? "Shorten the interface's queue (tc qdisc), or give our port priority."
                         : "See whether \"ethtool -T\" lists software-transmit; if not, use "
                           "another interface or driver.",
                     "%s: the kernel's transmit timestamps are %s", name,
                     member_text(outlet, "transmit_fault"));
}

/* The code for a fault in the daemon's own words. */
static const char *permission_or(const char *code, const char *fault)
{
    return strcasestr(fault, "permi") ? "permission" : code;
}

static void check_nics(struct findings *findings, const json_t *status)
{
    const json_t *faults = json_object_get(status, "nic_faults");

    for (size_t i = 0; i < json_array_size(faults); i++) {
        const char *fault = json_string_value(json_array_get(faults, i));

        if (fault)
            findings_add(findings, permission_or("poor_timestamps", fault),
                         "Mend that, or set timestamps = \"software\".", "%s", fault);
    }
}

static void check_interfaces(struct findings *findings, const json_t *status)
{
    const json_t *interfaces = json_object_get(status, "interfaces");
    const json_t *waits = json_object_get(status, "waiting_for");

    for (size_t i = 0; i < json_array_size(interfaces); i++)
        check_outlet(findings, member_text(json_array_get(interfaces, i), "name"),
                     json_array_get(interfaces, i));
    if (member_number(status, "neighbors_known") > 0)
        check_outlet(findings, "unicast", json_object_get(status, "unicast"));
    for (size_t i = 0; i < json_array_size(waits); i++)
        if (json_is_string(json_array_get(waits, i)))
            findings_add(findings, "interface", "See to that, or change the interfaces setting.",
                         "the daemon is waiting for %s",
                         json_string_value(json_array_get(waits, i)));
}

static void check_neighbor(struct findings *findings, const json_t *status, const json_t *earlier,
                           const json_t *neighbor)
{
    const char *address = member_text(neighbor, "address");
    const char *verdict = member_text(neighbor, "verdict");

    if (!member_is(earlier, "verdict", verdict))
        verdict = ""; /* it may be passing */
    if (strcmp(verdict, "one_way") == 0)
        findings_add(findings, "one_way", "Check that it has our key. " OPEN_THE_WAY,
                     "we hear %s, but it does not hear us", address);
    else if (strcmp(verdict, "noisy") == 0)
        findings_add(findings, "poor_timestamps", "Use a wired, idle link, or raise tolerance.",
                     "the measurements of %s are too noisy for the tolerance", address);
    else if (strcmp(verdict, "other_drift") == 0)
        findings_add(findings, "refused", "Give all hosts the same target_drift.",
                     "%s has another target_drift", address);
    else if (member_true(earlier, "unicast") && member_true(neighbor, "unicast") &&
             json_array_size(json_object_get(status, "interfaces")) > 0 &&
             !member_find(json_object_get(status, "peers"), "address", address))
        findings_add(findings, "multicast", OPEN_THE_WAY,
                     "multicast with %s is blocked, one-way or slow, so unicast stands in",
                     address);
}

/* Returns how many are heard. */
static size_t check_neighbors(struct findings *findings, const json_t *before, const json_t *after)
{
    const json_t *neighbors = json_object_get(after, "neighbors");
    size_t heard = 0;

    for (size_t i = 0; i < json_array_size(neighbors); i++) {
        const json_t *neighbor = json_array_get(neighbors, i);

        heard +=
            !member_is(neighbor, "verdict", "silent") && !member_is(neighbor, "verdict", "left");
        check_neighbor(
            findings, json_object_get(after, "status"),
            member_find(json_object_get(before, "neighbors"), "id", member_text(neighbor, "id")),
            neighbor);
    }
    return heard;
}

static void check_clock(struct findings *findings, const json_t *status)
{
    const json_t *clock = member_find(json_object_get(status, "steered"), "name", "system");
    const json_t *age = json_object_get(clock, "meddled_ago_ns");

    if (json_is_integer(age) && json_number_value(age) < MEDDLING_REMEMBERED_NS)
        findings_add(findings, "meddling",
                     "Stop that program: a time daemon, phc2sys, a cron job or a hypervisor's "
                     "agent. The daemon's log says what it did.",
                     "another program adjusted the system clock %s ago",
                     units_duration(json_integer_value(age)).text);
}

static void check_steered(struct findings *findings, const json_t *status)
{
    const json_t *clocks = json_object_get(status, "steered");

    for (size_t i = 0; i < json_array_size(clocks); i++) {
        const json_t *clock = json_array_get(clocks, i);
        const char *fault = member_text(clock, "fault");

        if (*fault)
            findings_add(findings, permission_or("idle", fault), KEEPS_TRYING,
                         "a clock is not steered: %s", fault);
    }
}

static void check_duties(struct findings *findings, const json_t *status)
{
    static const char *const keys[] = {"anchor", "chrony_feed", "measurement_log", "state_dir"};

    for (size_t i = 0; i < sizeof(keys) / sizeof(keys[0]); i++) {
        const json_t *duty = json_object_get(status, keys[i]);
        const char *reason = member_text(duty, "reason");

        if (*reason)
            findings_add(findings, permission_or("idle", reason), KEEPS_TRYING,
                         "%s (%s) is not at work: %s", keys[i], member_text(duty, "name"), reason);
    }
}

void symptoms_find(struct findings *findings, const json_t *before, const json_t *after)
{
    const json_t *status = json_object_get(after, "status");
    size_t count = findings->count;

    check_drops(findings, before, after);
    check_interfaces(findings, status);

    size_t heard = check_neighbors(findings, before, after);

    /* These two are only what is left to say when the network shows no cause. */
    if (findings->count == count && heard == 0)
        findings_add(
            findings, "nobody_heard",
            "Start the daemon on another host, with the same group and port. " OPEN_THE_WAY,
            "no other host is heard: there is none, or multicast is blocked");
    if (findings->count == count && !member_is(status, "state", "synchronized"))
        findings_add(findings, "not_synchronized",
                     "Run \"chronosyncctl wait\". If this lasts, \"chronosyncctl neighbors\" says "
                     "why.",
                     "the state is %s", member_text(status, "state"));
    check_clock(findings, status);
    check_steered(findings, status);
    check_nics(findings, status);
    check_duties(findings, status);
    if (json_array_size(json_object_get(status, "restart_needed")) > 0)
        findings_add(findings, "restart_needed", "Run \"systemctl restart chronosync\".",
                     "settings have changed that a reload cannot apply");
}
