#include "net/address.h"

#include <arpa/inet.h>
#include <net/if.h>
#include <stdio.h>
#include <string.h>

static const uint8_t ipv4_prefix[12] = {[10] = 0xff, [11] = 0xff};

int address_family(const struct address *address)
{
    return memcmp(address->bytes, ipv4_prefix, sizeof(ipv4_prefix)) == 0 ? AF_INET : AF_INET6;
}

bool address_equal(const struct address *a, const struct address *b)
{
    /* A link-local address that was given without its interface stands for any. */
    return memcmp(a->bytes, b->bytes, sizeof(a->bytes)) == 0 && a->port == b->port &&
           (a->scope == b->scope || !a->scope || !b->scope);
}

bool address_is_loopback(const struct address *address)
{
    if (address_family(address) == AF_INET)
        return address->bytes[sizeof(ipv4_prefix)] == IN_LOOPBACKNET;
    return memcmp(address->bytes, &in6addr_loopback, sizeof(address->bytes)) == 0;
}

struct address address_ipv6_group(const struct address *group)
{
    static const uint8_t prefix[sizeof(ipv4_prefix)] = {0xff, 0x12};
    struct address counterpart = *group;

    if (address_family(group) == AF_INET)
        memcpy(counterpart.bytes, prefix, sizeof(prefix));
    return counterpart;
}

struct address address_from_socket(const union socket_address *socket)
{
    struct address address = {0};

    if (socket->any.sa_family == AF_INET) {
        memcpy(address.bytes, ipv4_prefix, sizeof(ipv4_prefix));
        memcpy(address.bytes + sizeof(ipv4_prefix), &socket->v4.sin_addr, sizeof(struct in_addr));
        address.port = ntohs(socket->v4.sin_port);
    } else {
        memcpy(address.bytes, &socket->v6.sin6_addr, sizeof(address.bytes));
        address.port = ntohs(socket->v6.sin6_port);
        if (IN6_IS_ADDR_LINKLOCAL(&socket->v6.sin6_addr))
            address.scope = socket->v6.sin6_scope_id;
    }
    return address;
}

socklen_t address_to_socket(const struct address *address, union socket_address *socket)
{
    memset(socket, 0, sizeof(*socket));
    if (address_family(address) == AF_INET) {
        socket->v4.sin_family = AF_INET;
        socket->v4.sin_port = htons(address->port);
        memcpy(&socket->v4.sin_addr, address->bytes + sizeof(ipv4_prefix), sizeof(struct in_addr));
        return sizeof(socket->v4);
    }
    socket->v6.sin6_family = AF_INET6;
    socket->v6.sin6_port = htons(address->port);
    socket->v6.sin6_scope_id = address->scope;
    memcpy(&socket->v6.sin6_addr, address->bytes, sizeof(address->bytes));
    return sizeof(socket->v6);
}

bool address_parse(const char *text, unsigned port, struct address *address)
{
    union socket_address socket;
    char host[INET6_ADDRSTRLEN] = "";
    size_t length = strcspn(text, "%");

    if (length >= sizeof(host))
        return false;
    memcpy(host, text, length);
    memset(&socket, 0, sizeof(socket));
    if (inet_pton(AF_INET, text, &socket.v4.sin_addr) == 1) {
        socket.v4.sin_family = AF_INET;
    } else if (inet_pton(AF_INET6, host, &socket.v6.sin6_addr) == 1) {
        socket.v6.sin6_family = AF_INET6;
        if (text[length] && !(socket.v6.sin6_scope_id = if_nametoindex(text + length + 1)))
            return false;
    } else {
        return false;
    }
    *address = address_from_socket(&socket);
    address->port = (uint16_t)port;
    return true;
}

const char *address_format(const struct address *address, unsigned usual_port,
                           char text[ADDRESS_TEXT_SIZE])
{
    bool ipv4 = address_family(address) == AF_INET;
    char host[INET6_ADDRSTRLEN] = "";
    char scope[1 + IF_NAMESIZE] = "";

    inet_ntop(address_family(address), address->bytes + (ipv4 ? sizeof(ipv4_prefix) : 0), host,
              sizeof(host));
    if (address->scope) {
        scope[0] = '%';
        if (!if_indextoname(address->scope, scope + 1))
            snprintf(scope, sizeof(scope), "%%%u", (unsigned)address->scope);
    }
    if (address->port == usual_port)
        snprintf(text, ADDRESS_TEXT_SIZE, "%s%s", host, scope);
    else
        snprintf(text, ADDRESS_TEXT_SIZE, ipv4 ? "%s%s:%u" : "[%s%s]:%u", host, scope,
                 (unsigned)address->port);
    return text;
}
