/* A clock seldom errs late. So when a host has to give up a plausible date for an earlier one, the
 * ensemble may be the one that is wrong, and all its hosts are told. */
#ifndef CHRONOSYNC_CORE_GROUP_GIVEN_UP_H
#define CHRONOSYNC_CORE_GROUP_GIVEN_UP_H

#include "core/message.h"

enum given_up_weight {
    GIVEN_UP_NOTHING, /* there is none, or it is old news */
    GIVEN_UP_NOTE,
    GIVEN_UP_PROBLEM, /* until outside time or an operator settles it */
};

/* How far that date was ahead of the ensemble's. */
double given_up_lead_s(const struct given_up *given_up, const struct course *course);

enum given_up_weight given_up_weigh(const struct given_up *given_up, const struct course *course,
                                    struct instant software);

/* Keeps the one that matters more. */
void given_up_merge(struct given_up *kept, const struct given_up *other,
                    const struct course *course, struct instant software);

#endif
