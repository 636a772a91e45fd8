#include "core/status.h"

static const struct {
    const char *name;
    const char *reason;
} verdicts[] = {
    [NEIGHBOR_USED] = {"used", NULL},
    [NEIGHBOR_MEASURING] = {"measuring", "the link is being measured; wait a moment"},
    [NEIGHBOR_SILENT] = {"silent", "it has stopped sending; check its daemon and its cable"},
    [NEIGHBOR_LEFT] = {"left", "its daemon was stopped"},
    [NEIGHBOR_ONE_WAY] = {"one_way", "one-way link: we hear it, but it does not hear us; check its "
                                     "firewall, and that it has our key"},
    [NEIGHBOR_NOT_CHOSEN] = {"not_chosen", "the LAN has more hosts than one host measures; it is "
                                           "reached through others, and nothing needs doing"},
    [NEIGHBOR_NOISY] = {"noisy", "the link is too noisy for the tolerance; if this lasts, improve "
                                 "the link or raise tolerance"},
    [NEIGHBOR_DISTURBED] = {"disturbed", "its hardware clock or ours jumped, and the link is being "
                                         "measured anew; if this recurs, check that clock"},
    [NEIGHBOR_OTHER_DRIFT] = {"other_drift",
                              "its target_drift differs from ours; give all hosts the same"},
    [NEIGHBOR_JOINING] = {"joining", "one of us is still joining; wait a moment"},
    [NEIGHBOR_TIME_APART] = {"time_apart",
                             "its time is too far from ours to average, so one of us "
                             "will move; if this lasts, check its clock and the path"},
    [NEIGHBOR_RATE_APART] = {"rate_apart", "its rate is too far from ours to average, so one of us "
                                           "will move; if this lasts, check its oscillator"},
    [NEIGHBOR_OTHER_ENSEMBLE] =
        {"other_ensemble",
         "it belongs to another ensemble; one of the two is about to join the other"},
    [NEIGHBOR_REFUSES_US] = {"refuses_us", "it finds our samples wrong; if this lasts, check this "
                                           "host's clock and restart its daemon"},
};

const char *neighbor_verdict_name(enum neighbor_verdict verdict)
{
    return verdicts[verdict].name;
}

const char *neighbor_verdict_reason(enum neighbor_verdict verdict)
{
    return verdicts[verdict].reason;
}

const char *node_state_name(enum node_state state)
{
    static const char *const names[] = {"joining", "alone", "synchronized", "holdover"};

    return names[state];
}
