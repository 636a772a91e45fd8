#include "core/course/anchor_vote.h"

#include <math.h>
#include <stddef.h>

#define EACH_JUROR(jury, juror) \
    for (__auto_type(juror) = &(jury)->jurors[0]; (juror) < (jury)->jurors + JURY_SEATS; (juror)++)

/* An empty seat, else that of the anchor that has been silent longest. Half the seats never sit. */
static struct juror *free_seat(struct jury *jury)
{
    struct juror *chosen = NULL;

    EACH_JUROR (jury, juror) {
        if (juror->claim.id == 0)
            return juror;
        if (!juror->sitting && (!chosen || instant_diff_ns(juror->beaten, chosen->beaten) < 0))
            chosen = juror;
    }
    return chosen;
}

void jury_hear(struct jury *jury, const struct claim *claim, struct instant as_of,
               struct instant software)
{
    struct juror *seat = NULL;

    EACH_JUROR (jury, juror)
        if (juror->claim.id == claim->id)
            seat = juror;
    if (seat && (int32_t)(claim->beat - seat->claim.beat) <= 0)
        return;
    if (!seat) {
        seat = free_seat(jury);
        *seat = (struct juror){0};
    }
    seat->claim = *claim;
    seat->as_of = as_of;
    seat->beaten = software;
}

int64_t juror_offset_ns(const struct juror *juror, struct instant software)
{
    return ns_sum(juror->claim.offset_ns,
                  ns_from_s(juror->claim.rate * instant_diff_s(software, juror->as_of)));
}

static bool alive(const struct juror *juror, struct instant software, double timeout_s)
{
    return juror->claim.id != 0 && instant_diff_s(software, juror->beaten) < timeout_s;
}

static double apart_s(const struct juror *juror, struct instant software, int64_t offset_ns)
{
    return (double)ns_difference(juror_offset_ns(juror, software), offset_ns) * 1e-9;
}

static void seat(struct jury *jury, struct instant software, double timeout_s)
{
    EACH_JUROR (jury, juror) {
        unsigned lower = 0;

        juror->sitting = alive(juror, software, timeout_s);
        if (!juror->sitting)
            continue;
        EACH_JUROR (jury, other)
            lower += alive(other, software, timeout_s) && other->claim.id < juror->claim.id;
        juror->sitting = lower < MESSAGE_CLAIMS_MAX;
    }
}

static const struct juror *most_agreed_with(const struct jury *jury, struct instant software,
                                            double tolerance_s, int64_t aim_ns)
{
    const struct juror *best = NULL;
    unsigned most = 0;

    EACH_JUROR (jury, juror) {
        unsigned votes = 0;

        if (!juror->sitting)
            continue;
        EACH_JUROR (jury, other)
            votes +=
                other->sitting &&
                fabs(apart_s(other, software, juror_offset_ns(juror, software))) <= tolerance_s;
        if (!best || votes > most ||
            (votes == most &&
             fabs(apart_s(juror, software, aim_ns)) < fabs(apart_s(best, software, aim_ns)))) {
            best = juror;
            most = votes;
        }
    }
    return best;
}

struct finding jury_vote(struct jury *jury, struct instant software, double timeout_s,
                         double tolerance_s, int64_t aim_ns)
{
    struct finding finding = {0};
    double sum_s = 0;
    unsigned count = 0;

    seat(jury, software, timeout_s);

    const struct juror *centre = most_agreed_with(jury, software, tolerance_s, aim_ns);
    int64_t centre_ns = centre ? juror_offset_ns(centre, software) : 0;
    EACH_JUROR (jury, juror) {
        juror->believed =
            juror->sitting && fabs(apart_s(juror, software, centre_ns)) <= tolerance_s;
        juror->doubted = juror->sitting && !juror->believed ? juror->doubted + 1 : 0;
        if (!juror->believed)
            continue;
        count++;
        sum_s += apart_s(juror, software, centre_ns);
        finding.rate += (juror->claim.rate - finding.rate) / count;
        if (finding.speaker == 0 || juror->claim.id < finding.speaker)
            finding.speaker = juror->claim.id;
    }
    finding.sources = count;
    if (count > 0)
        finding.offset_ns = ns_sum(centre_ns, ns_from_s(sum_s / count));
    return finding;
}

uint8_t jury_claims(const struct jury *jury, struct instant software,
                    struct claim claims[MESSAGE_CLAIMS_MAX])
{
    uint8_t count = 0;

    EACH_JUROR (jury, juror) {
        if (!juror->sitting)
            continue;
        claims[count] = juror->claim;
        claims[count++].offset_ns = juror_offset_ns(juror, software);
    }
    return count;
}
