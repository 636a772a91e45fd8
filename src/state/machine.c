#include "state/machine.h"

#include <fcntl.h>
#include <linux/ethtool.h>
#include <linux/sockios.h>
#include <net/if.h>
#include <sodium.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

#define VALUE_SIZE 128
#define ADDRESS_SIZE_MAX 32

/* A value, padded with zeros, on a model of board. */
struct fact {
    char vendor[VALUE_SIZE];
    char model[VALUE_SIZE];
    char value[VALUE_SIZE];
};

/* A file that cannot be read gives "". */
static void read_value(const char *path, char value[VALUE_SIZE])
{
    int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);

    memset(value, 0, VALUE_SIZE);
    if (fd < 0)
        return;
    if (read(fd, value, VALUE_SIZE - 1) < 0)
        value[0] = '\0';
    close(fd);
}

static void add_fact(struct machine *machine, enum machine_kind kind, const struct fact *fact)
{
    unsigned char bytes[crypto_generichash_blake2b_BYTES_MIN];
    uint64_t hash = 0;

    crypto_generichash_blake2b(bytes, sizeof(bytes), (const unsigned char *)fact, sizeof(*fact),
                               NULL, 0);
    for (size_t i = 0; i < sizeof(hash); i++)
        hash = hash << 8 | bytes[i];
    machine_add(machine, kind, hash);
}

static void add_file(struct machine *machine, enum machine_kind kind, struct fact *fact,
                     const char *path)
{
    read_value(path, fact->value);
    /* A board without a number shows zeros. */
    if (fact->value[strspn(fact->value, "0 \n")])
        add_fact(machine, kind, fact);
}

/* The permanent address outlasts a new name, a bond and `ip link set address`. Where the kernel
 * made an address up, as for a bridge or a veth, it is all zeros. */
static void add_nic(struct machine *machine, struct fact *fact, int fd, const char *name)
{
    union {
        struct ethtool_perm_addr address;
        char room[sizeof(struct ethtool_perm_addr) + ADDRESS_SIZE_MAX];
    } answer = {.room = ""};
    struct ifreq request = {.ifr_data = answer.room};

    answer.address.cmd = ETHTOOL_GPERMADDR;
    answer.address.size = ADDRESS_SIZE_MAX;
    (void)snprintf(request.ifr_name, sizeof(request.ifr_name), "%s", name);
    if (ioctl(fd, SIOCETHTOOL, &request) != 0 || answer.address.size != ETH_ALEN ||
        sodium_is_zero(answer.address.data, ETH_ALEN))
        return;
    memset(fact->value, 0, sizeof(fact->value));
    memcpy(fact->value, answer.address.data, ETH_ALEN);
    add_fact(machine, MACHINE_NIC, fact);
}

static void add_nics(struct machine *machine, struct fact *fact)
{
    int fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);

    if (fd < 0)
        return;

    struct if_nameindex *interfaces = if_nameindex();

    for (size_t i = 0; interfaces && interfaces[i].if_name; i++)
        add_nic(machine, fact, fd, interfaces[i].if_name);
    if (interfaces)
        if_freenameindex(interfaces);
    close(fd);
}

void machine_identify(struct machine *machine)
{
    struct fact fact;

    *machine = (struct machine){0};
    /* A PC shows its serial numbers only to root. */
    read_value("/sys/class/dmi/id/board_vendor", fact.vendor);
    read_value("/sys/class/dmi/id/board_name", fact.model);
    add_file(machine, MACHINE_BOARD, &fact, "/sys/firmware/devicetree/base/serial-number");
    add_file(machine, MACHINE_INSTALLATION, &fact, "/etc/machine-id");
    add_nics(machine, &fact);
}

void machine_add(struct machine *machine, enum machine_kind kind, uint64_t hash)
{
    if (machine->count == MACHINE_MARKS_MAX)
        return;
    machine->marks[machine->count].kind = kind;
    machine->marks[machine->count++].hash = hash;
}

bool machine_differs(const struct machine *a, const struct machine *b)
{
    bool compared = false;

    for (enum machine_kind kind = 0; kind < MACHINE_KINDS && !compared; kind++)
        for (size_t i = 0; i < a->count; i++)
            for (size_t j = 0; j < b->count; j++) {
                if (a->marks[i].kind != kind || b->marks[j].kind != kind)
                    continue;
                if (a->marks[i].hash == b->marks[j].hash)
                    return false;
                compared = true;
            }
    return compared;
}
