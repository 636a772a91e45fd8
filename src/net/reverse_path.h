/* The kernel's reverse-path filter, which drops an IPv4 packet unseen if the route back to its
 * sender does not suit the interface that it came in on. */
#ifndef CHRONOSYNC_NET_REVERSE_PATH_H
#define CHRONOSYNC_NET_REVERSE_PATH_H

#include <stdbool.h>
#include <stdint.h>

/* How many packets it has dropped, of any program and on any interface. 0 if /proc does not say. */
uint64_t reverse_path_drops(void);

/* Whether it is turned on for that interface. */
bool reverse_path_filters(const char *interface);

#endif
