#include "control/listener.h"

#include "control/protocol.h"

#include <errno.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#define BACKLOG 128
#define SOCKET_TYPE (SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC)
#define REMEDY "set control_socket to another path"

struct listener {
    int fd;
    struct sockaddr_un address;
    struct stat file; /* zero until the file is made */
};

static bool fail(const char *action, const char *path, struct error *error)
{
    return error_set_errno(error, errno,
                           "%s: cannot %s: %s; " REMEDY ", in a folder that this user may write",
                           path, action, strerror(errno));
}

/* Takes a copy of the address, because dirname writes to its argument. */
static bool make_folder(struct sockaddr_un address, struct error *error)
{
    const char *folder = dirname(address.sun_path);

    /* The chmod undoes the umask, so that every user reaches the socket. */
    if (mkdir(folder, 0755) == 0 ? chmod(folder, 0755) == 0 : errno == EEXIST)
        return true;
    return fail("make the control socket's folder", folder, error);
}

/* Returns 0 or the errno. */
static int knock(const struct sockaddr_un *address)
{
    int fd = socket(AF_UNIX, SOCKET_TYPE, 0);

    if (fd < 0)
        return errno;
    int result = connect(fd, (const struct sockaddr *)address, sizeof(*address)) == 0 ? 0 : errno;
    close(fd);
    return result;
}

static bool remove_stale_socket(const struct sockaddr_un *address, struct error *error)
{
    const char *path = address->sun_path;
    struct stat file;

    if (lstat(path, &file) != 0)
        return errno == ENOENT || fail("make the control socket", path, error);
    if (!S_ISSOCK(file.st_mode))
        return error_set(error, "%s: exists and is not a socket; move it away, or " REMEDY, path);

    /* EAGAIN is a full queue: its owner is alive, though it does not answer. */
    int result = knock(address);
    if (result == 0 || result == EAGAIN)
        return error_set(error, "%s: another daemon is listening there; stop it, or " REMEDY, path);
    errno = result;
    if (result != ECONNREFUSED || unlink(path) != 0)
        return fail("replace the old control socket", path, error);
    return true;
}

static bool start_listening(struct listener *listener, struct error *error)
{
    const struct sockaddr_un *address = &listener->address;
    const char *path = address->sun_path;

    listener->fd = socket(AF_UNIX, SOCKET_TYPE, 0);
    if (listener->fd < 0)
        return error_set_errno(error, errno, "cannot open a Unix socket: %s", strerror(errno));
    if (bind(listener->fd, (const struct sockaddr *)address, sizeof(*address)) != 0 ||
        listen(listener->fd, BACKLOG) != 0 || lstat(path, &listener->file) != 0 ||
        chmod(path, 0666) != 0)
        return fail("make the control socket", path, error);
    return true;
}

struct listener *listener_open(const char *path, struct error *error)
{
    struct listener *listener = calloc(1, sizeof(*listener));

    if (!listener) {
        error_set(error, "out of memory");
        return NULL;
    }
    listener->fd = -1;
    if (control_address(path, &listener->address, error) && make_folder(listener->address, error) &&
        remove_stale_socket(&listener->address, error) && start_listening(listener, error))
        return listener;
    listener_close(listener);
    return NULL;
}

int listener_fd(const struct listener *listener)
{
    return listener->fd;
}

void listener_close(struct listener *listener)
{
    const char *path = listener->address.sun_path;
    struct stat file;

    if (lstat(path, &file) == 0 && file.st_dev == listener->file.st_dev &&
        file.st_ino == listener->file.st_ino)
        unlink(path);
    if (listener->fd >= 0)
        close(listener->fd);
    free(listener);
}
