#include "control/protocol.h"

#include <string.h>
#include <sys/socket.h>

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
