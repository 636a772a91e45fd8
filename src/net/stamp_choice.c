#include "net/stamp_choice.h"

static bool uses_nic(const struct stamped_path *path)
{
    return (path->nics && path->nics->required) || stamp_kind_is_hardware(path->kind);
}

bool stamp_choice_request(const struct stamped_path *path, unsigned interface, bool in_ptp)
{
    if (nic_access_use(path->nics, interface) < (in_ptp ? NIC_PTP_ONLY : NIC_ALL)) {
        stamp_kind_presume(path->kind, false);
        return false;
    }
    stamp_supply_expect(&path->kind->transmit);
    return true;
}

bool stamp_choice_departure(const struct stamped_path *path, uint32_t sequence,
                            enum stamp_source source)
{
    if (source == STAMP_HARDWARE)
        stamp_supply_deliver(&path->kind->transmit);

    bool used = uses_nic(path) == (source == STAMP_HARDWARE);

    if (used || source != STAMP_HARDWARE)
        stamping_note(path->shown, sequence, source);
    return used;
}

void stamp_choice_arrival(const struct stamped_path *path, const struct arrival_stamps *stamps,
                          struct arrival *arrival)
{
    stamp_supply_expect(&path->kind->receive);
    if (stamps->has_nic)
        stamp_supply_deliver(&path->kind->receive);

    bool hardware = uses_nic(path);

    arrival->received = hardware && stamps->has_nic ? stamps->nic : stamps->software;
    arrival->untimed = hardware && !stamps->has_nic;
    if (!arrival->untimed)
        path->shown->receive = hardware ? STAMP_HARDWARE : stamps->source;
}
