#include "source/ptp4l_query.h"

#include "clock/phc.h"

#include <errno.h>
#include <ifaddrs.h>
#include <netpacket/packet.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#define PATIENCE_MS 1000
#define ANSWER_BYTES_MAX 1500
#define SCOPES 512
/* A clock of a lower class is never a slave. */
#define CLASS_MAY_FOLLOW 128

struct query {
    int fd;
    int cancel;
    int phc;
    struct ptp_scope scope;
};

/* These four set errno on failure. */
static bool await(const struct query *query, short events)
{
    struct pollfd files[] = {{query->fd, events, 0}, {query->cancel, POLLIN, 0}};

    if (poll(files, 2, PATIENCE_MS) > 0 && !files[1].revents)
        return true;
    errno = ETIMEDOUT;
    return false;
}

static bool ask(const struct query *query, enum ptp_topic topic, struct ptp_scope scope)
{
    uint8_t bytes[PTP_GET_BYTES];

    ptp_management_get(topic, scope, bytes);
    return await(query, POLLOUT) && send(query->fd, bytes, sizeof(bytes), MSG_NOSIGNAL) >= 0;
}

static bool hear(const struct query *query, enum ptp_topic topic, struct ptp_answer *answer)
{
    uint8_t bytes[ANSWER_BYTES_MAX];
    ssize_t length;

    while (await(query, POLLIN) && (length = recv(query->fd, bytes, sizeof(bytes), 0)) >= 0)
        if (ptp_management_decode(bytes, (size_t)length, answer) && answer->topic == topic)
            return true;
    return false;
}

/* Nothing but an answer tells which domain ptp4l is in. */
static bool greet(struct query *query, struct ptp_answer *answer)
{
    if (!ask(query, PTP_DEFAULT_DATA_SET, query->scope))
        return false;
    if (hear(query, PTP_DEFAULT_DATA_SET, answer))
        return true;
    for (unsigned i = 0; i < SCOPES; i++)
        if (!ask(query, PTP_DEFAULT_DATA_SET, (struct ptp_scope){i & 1, (uint8_t)(i >> 1)}))
            return false;
    if (!hear(query, PTP_DEFAULT_DATA_SET, answer))
        return false;
    query->scope = answer->scope;
    return true;
}

/* The read-only socket names no interface and no PHC, so the MAC address has to tell. */
static bool has_clock(const uint8_t mac[PTP_MAC_BYTES], int index)
{
    struct ifaddrs *all;
    struct error ignored;
    bool found = false;

    if (getifaddrs(&all) != 0)
        return false;
    for (const struct ifaddrs *each = all; each && !found; each = each->ifa_next) {
        const struct sockaddr_ll *link = (const void *)each->ifa_addr;

        if (!link || link->sll_family != AF_PACKET || link->sll_halen != PTP_MAC_BYTES ||
            memcmp(link->sll_addr, mac, PTP_MAC_BYTES) != 0)
            continue;

        struct phc *phc = phc_open(each->ifa_name, false, &ignored);

        found = phc && phc_index(phc) == index;
        phc_close(phc);
    }
    freeifaddrs(all);
    return found;
}

static bool converse(struct query *query, struct ptp4l_state *state)
{
    struct ptp_answer clock, port;

    if (!greet(query, &clock) || !ask(query, PTP_PORT_DATA_SET, query->scope))
        return false;
    state->grandmaster = clock.clock_class < CLASS_MAY_FOLLOW;
    for (unsigned i = 0; i < clock.port_count; i++) {
        if (!hear(query, PTP_PORT_DATA_SET, &port))
            return false;
        state->slave |= port.port_state == PTP_STATE_SLAVE;
    }
    state->on_clock = has_clock(clock.mac, query->phc);
    if (!state->on_clock && !ask(query, PTP_CLOCK_DESCRIPTION, query->scope))
        return false;
    for (unsigned i = 0; i < clock.port_count && !state->on_clock; i++) {
        if (!hear(query, PTP_CLOCK_DESCRIPTION, &port))
            return false;
        state->on_clock = has_clock(port.mac, query->phc);
    }
    return true;
}

/* Our end gets an abstract name, so that ptp4l can answer whichever files either of us may see. */
struct ptp4l_state ptp4l_query(const char *path, int phc, struct ptp_scope *scope, int cancel)
{
    struct query query = {socket(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0), cancel,
                          phc, *scope};
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    const struct sockaddr *name = (const struct sockaddr *)&address;
    struct ptp4l_state state = {0};

    (void)snprintf(address.sun_path, sizeof(address.sun_path), "%s", path);
    if (query.fd < 0 || bind(query.fd, name, sizeof(sa_family_t)) != 0 ||
        connect(query.fd, name, sizeof(address)) != 0 || !converse(&query, &state))
        state = (struct ptp4l_state){.cause = errno};
    if (query.fd >= 0)
        close(query.fd);
    *scope = query.scope;
    return state;
}
