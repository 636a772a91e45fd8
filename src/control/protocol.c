#include "control/protocol.h"

#include <string.h>
#include <sys/socket.h>

/* The kernel counts nanoseconds in 63 bits, and keeps 30 years of them for the uptime. */
#define KERNEL_DATE_END_S 8277292036LL

bool control_check_date(int64_t seconds, struct error *error)
{
    if (seconds >= 0 && seconds < KERNEL_DATE_END_S)
        return true;
    return error_set(error, "the kernel's clock cannot hold that date; give one from 1970 to "
                            "April 2232");
}

bool control_address(const char *path, struct sockaddr_un *address, struct error *error)
{
    size_t length = strlen(path);

    if (length == 0)
        return error_set(error, "the control socket's path is empty; give one");
    if (length >= sizeof(address->sun_path))
        return error_set(error,
                         "the control socket's path has %zu bytes and the limit is %zu; choose a "
                         "shorter one than %s",
                         length, sizeof(address->sun_path) - 1, path);
    *address = (struct sockaddr_un){.sun_family = AF_UNIX};
    memcpy(address->sun_path, path, length + 1);
    return true;
}
