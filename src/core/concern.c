#include "core/concern.h"

const char *concern_name(enum concern_kind kind)
{
    static const char *const names[CONCERN_KINDS] = {
        [CONCERN_NO_NEIGHBOR] = "no_neighbor",
        [CONCERN_JOINING] = "joining",
        [CONCERN_NOISY_LINK] = "noisy_link",
        [CONCERN_AWAITING_UTC] = "awaiting_utc",
        [CONCERN_RATE_UNKNOWN] = "rate_unknown",
        [CONCERN_SLEWING] = "slewing",
        [CONCERN_PAUSED] = "paused",
        [CONCERN_CONTRADICTED] = "contradicted",
        [CONCERN_CLOCK_OFF] = "clock_off",
        [CONCERN_NEIGHBOR_APART] = "neighbor_apart",
        [CONCERN_IMPLAUSIBLE_DATE] = "implausible_date",
        [CONCERN_DATE_GIVEN_UP] = "date_given_up",
        [CONCERN_WIDE_BOUND] = "wide_bound",
        [CONCERN_ANCHOR_APART] = "anchor_apart",
        [CONCERN_JUMP_HELD] = "jump_held",
        [CONCERN_JUMP_ENDED] = "jump_ended",
        [CONCERN_ANCHOR_SET_ASIDE] = "anchor_set_aside",
        [CONCERN_ANCHOR_UNUSABLE] = "anchor_unusable",
        [CONCERN_ANCHOR_GONE] = "anchor_gone",
        [CONCERN_SOURCES_DISPUTED] = "sources_disputed",
        [CONCERN_MEMBER_LOST] = "member_lost",
        [CONCERN_MEMBER_LEFT] = "member_left",
        [CONCERN_SPLIT] = "split",
        [CONCERN_OSCILLATOR_OFF] = "oscillator_off",
        [CONCERN_RATE_IN_DOUBT] = "rate_in_doubt",
        [CONCERN_OSCILLATOR_UNSTEADY] = "oscillator_unsteady",
    };

    return names[kind];
}

void concern_add(struct concern_list *list, struct concern concern)
{
    if (list->count < CONCERNS_MAX)
        list->concerns[list->count++] = concern;
}

bool concern_acceptable(const struct concern *concern)
{
    switch (concern->kind) {
    case CONCERN_NEIGHBOR_APART:
    case CONCERN_ANCHOR_APART:
        return concern->remaining_s > 0;
    case CONCERN_DATE_GIVEN_UP:
        return concern->problem;
    case CONCERN_PAUSED:
    case CONCERN_SLEWING:
    case CONCERN_CLOCK_OFF:
    case CONCERN_JUMP_HELD:
    case CONCERN_ANCHOR_GONE:
    case CONCERN_SPLIT:
        return true;
    default:
        return false;
    }
}
