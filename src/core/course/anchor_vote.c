#include "core/course/anchor_vote.h"

#include <math.h>
#include <stddef.h>

#define EACH_VOTER(vote, voter)                                                             \
    for (__auto_type(voter) = &(vote)->voters[0]; (voter) < (vote)->voters + ANCHOR_VOTERS; \
         (voter)++)

/* An empty place, else that of the anchor that has been silent longest. Half the places never
 * count. */
static struct anchor_voter *free_place(struct anchor_vote *vote)
{
    struct anchor_voter *chosen = NULL;

    EACH_VOTER (vote, voter) {
        if (voter->claim.id == 0)
            return voter;
        if (!voter->counted && (!chosen || instant_diff_ns(voter->beaten, chosen->beaten) < 0))
            chosen = voter;
    }
    return chosen;
}

struct anchor_voter *anchor_vote_hear(struct anchor_vote *vote, const struct claim *claim,
                                      struct instant as_of, struct instant software)
{
    struct anchor_voter *place = NULL;

    EACH_VOTER (vote, voter)
        if (voter->claim.id == claim->id)
            place = voter;
    if (place && (int32_t)(claim->beat - place->claim.beat) <= 0)
        return NULL;
    if (!place) {
        place = free_place(vote);
        *place = (struct anchor_voter){0};
    }
    place->claim = *claim;
    place->as_of = as_of;
    place->beaten = software;
    return place;
}

int64_t anchor_voter_offset_ns(const struct anchor_voter *voter, struct instant software)
{
    return ns_sum(voter->claim.offset_ns,
                  ns_from_s(voter->claim.rate * instant_diff_s(software, voter->as_of)));
}

static bool alive(const struct anchor_voter *voter, struct instant software, double timeout_s)
{
    return voter->claim.id != 0 && instant_diff_s(software, voter->beaten) < timeout_s;
}

static double apart_s(const struct anchor_voter *voter, struct instant software, int64_t offset_ns)
{
    return (double)ns_difference(anchor_voter_offset_ns(voter, software), offset_ns) * 1e-9;
}

static bool agree(const struct anchor_voter *voter, const struct anchor_voter *other,
                  struct instant software, double tolerance_s)
{
    return other->counted &&
           fabs(apart_s(other, software, anchor_voter_offset_ns(voter, software))) <=
               tolerance_s + voter->radius_s + other->radius_s;
}

static void choose_voters(struct anchor_vote *vote, struct instant software, double timeout_s)
{
    EACH_VOTER (vote, voter) {
        unsigned lower = 0;

        voter->counted = alive(voter, software, timeout_s);
        if (!voter->counted)
            continue;
        EACH_VOTER (vote, other)
            lower += alive(other, software, timeout_s) && other->claim.id < voter->claim.id;
        voter->counted = lower < MESSAGE_CLAIMS_MAX;
    }
}

static const struct anchor_voter *most_agreed_with(const struct anchor_vote *vote,
                                                   struct instant software, double tolerance_s,
                                                   int64_t aim_ns)
{
    const struct anchor_voter *best = NULL;
    unsigned most = 0;

    EACH_VOTER (vote, voter) {
        unsigned votes = 0;

        if (!voter->counted)
            continue;
        EACH_VOTER (vote, other)
            votes += agree(voter, other, software, tolerance_s) ? 1 + other->others : 0;
        if (!best || votes > most ||
            (votes == most &&
             fabs(apart_s(voter, software, aim_ns)) < fabs(apart_s(best, software, aim_ns)))) {
            best = voter;
            most = votes;
        }
    }
    return best;
}

struct anchor_result anchor_vote_hold(struct anchor_vote *vote, struct instant software,
                                      double timeout_s, double tolerance_s, int64_t aim_ns)
{
    struct anchor_result result = {.read = software};
    double sum_s = 0;
    unsigned count = 0;

    choose_voters(vote, software, timeout_s);

    const struct anchor_voter *centre = most_agreed_with(vote, software, tolerance_s, aim_ns);
    int64_t centre_ns = centre ? anchor_voter_offset_ns(centre, software) : 0;
    EACH_VOTER (vote, voter) {
        voter->believed = centre && agree(centre, voter, software, tolerance_s);
        voter->doubted = voter->counted && !voter->believed ? voter->doubted + 1 : 0;
        if (!voter->believed)
            continue;
        result.sources += 1 + voter->others;
        if (result.speaker == 0 || voter->claim.id < result.speaker)
            result.speaker = voter->claim.id;
    }
    /* An anchor's clock is taken to be better than the sources. */
    EACH_VOTER (vote, voter) {
        if (!voter->believed || (voter->claim.id == SOURCES_ID && result.speaker != SOURCES_ID))
            continue;
        count++;
        result.radius_s = voter->radius_s;
        sum_s += apart_s(voter, software, centre_ns);
        result.rate += (voter->claim.rate - result.rate) / count;
    }
    if (count > 0)
        result.offset_ns = ns_sum(centre_ns, ns_from_s(sum_s / count));
    return result;
}

uint8_t anchor_vote_claims(const struct anchor_vote *vote, struct instant software,
                           struct claim claims[MESSAGE_CLAIMS_MAX])
{
    uint8_t count = 0;

    EACH_VOTER (vote, voter) {
        if (!voter->counted)
            continue;
        claims[count] = voter->claim;
        claims[count++].offset_ns = anchor_voter_offset_ns(voter, software);
    }
    return count;
}
