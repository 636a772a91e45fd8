/* One name look-up beside the event loop. It runs getaddrinfo in a thread of its own, so that it
 * finds what every other program finds: the hosts file, DNS, mDNS. */
#ifndef CHRONOSYNC_NET_LOOKUP_H
#define CHRONOSYNC_NET_LOOKUP_H

#include "net/address.h"

#define LOOKUP_ADDRESSES_MAX 8

struct lookup_result {
    int failure; /* one of getaddrinfo's codes, or 0 */
    size_t count;
    struct address addresses[LOOKUP_ADDRESSES_MAX];
};

/* Addresses of `preferred_family` will come first. Returns a descriptor that turns readable when
 * the result is there, or -1 with errno set. The caller closes it, and may do so at any time. */
int lookup_start(const char *name, unsigned port, int preferred_family);

/* Call it once the descriptor is readable. */
struct lookup_result lookup_finish(int fd);

#endif
