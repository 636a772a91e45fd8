/* The system calls on a PTP hardware clock. */
#ifndef CHRONOSYNC_CLOCK_PHC_H
#define CHRONOSYNC_CLOCK_PHC_H

#include "clock/pairing.h"
#include "common/error.h"

struct phc;

/* `name` is a device, such as "/dev/ptp0", or an interface. Only a `writable` clock can be
 * adjusted. Returns NULL on failure, with ERROR_NO_DEVICE if the clock is not there, which it may
 * be later. */
struct phc *phc_open(const char *name, bool writable, struct error *error);

/* Makes an ioctl that takes an interface's name and a pointer, such as SIOCETHTOOL. Sets errno. */
bool phc_ask_interface(const char *interface, unsigned long command, void *data);

/* Accepts NULL. */
void phc_close(struct phc *phc);

/* The N of /dev/ptpN, whatever name it was opened by. */
int phc_index(const struct phc *phc);

/* Its driver has taken it away. It stays so, even if the NIC gets a clock again. */
bool phc_has_vanished(const struct phc *phc);

/* Reads CLOCK_MONOTONIC_RAW, as `hardware`, and the PHC, as `other`, at one instant.
 * `uncertainty_ns` may be NULL. After a failure, close the clock and open it anew. */
bool phc_read(struct phc *phc, struct clock_pair *pair, int64_t *uncertainty_ns,
              struct error *error);

/* A positive step moves the clock forward. */
bool phc_step(struct phc *phc, int64_t step_ns, struct error *error);

/* A rate is d(PHC)/d(its oscillator). This gives the nearest one that the clock can run at. */
double phc_nearest_rate(const struct phc *phc, double rate);

/* Sets the nearest rate. */
bool phc_set_rate(struct phc *phc, double rate, struct error *error);

/* The rate that was last set, by any program. The kernel tells only if the clock is writable. */
bool phc_get_rate(struct phc *phc, double *rate, struct error *error);

#endif
