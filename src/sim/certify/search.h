/* The search for a certificate: semidefinite programs for P inside a search over σ. */
#ifndef CHRONOSYNC_SIM_CERTIFY_SEARCH_H
#define CHRONOSYNC_SIM_CERTIFY_SEARCH_H

#include "sim/certify/plant.h"

/* Returns whether it found one that plant_check accepts. With `polish` it goes on to make κ2 small.
 */
bool search_certificate(struct plant *plant, bool polish, struct certificate *best);

#endif
