#include "auth/key_helper.h"

#include "common/retry.h"
#include "common/safe_open.h"
#include "common/text.h"
#include "common/textfile.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/time.h>
#include <sys/un.h>
#include <unistd.h>

#define PATIENCE_S 10 /* less than the service's watchdog */

/* A file descriptor, or else why there is none. */
struct reply {
    struct {
        int cause; /* an errno, or 0 */
        struct error reason;
    } answer;
    struct iovec body;
    struct msghdr message;
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(int))];
};

static void reply_init(struct reply *reply)
{
    *reply = (struct reply){.body = {&reply->answer, sizeof(reply->answer)},
                            .message = {.msg_iov = &reply->body,
                                        .msg_iovlen = 1,
                                        .msg_control = reply->control,
                                        .msg_controllen = sizeof(reply->control)}};
}

/* The daemon must get no other file of root's this way, whatever it has done to the path. */
static int open_key_file(const char *path, struct error *error)
{
    int fd = safe_open(path, TEXTFILE_FLAGS);

    if (fd < 0 && errno == ELOOP) {
        error_set(error,
                  "%s: reached through a symbolic link that a user other than root could have "
                  "made, or through too many; set key_file to the file itself",
                  TEXT_SAFE(path));
        return -1;
    }

    int copy = fd < 0 ? -1 : dup(fd);
    struct keyring *keyring = keyring_read(copy, errno, path, error);

    if (keyring) {
        keyring_destroy(keyring);
        (void)lseek(fd, 0, SEEK_SET);
        return fd;
    }
    if (fd >= 0)
        close(fd);
    return -1;
}

bool key_helper_pass(int socket, const char *path, struct error *error)
{
    struct reply reply;

    reply_init(&reply);

    struct cmsghdr *header = (struct cmsghdr *)reply.control;
    int fd = open_key_file(path, &reply.answer.reason);

    if (fd < 0) {
        reply.answer.cause = EACCES;
        reply.message.msg_controllen = 0;
    } else {
        header->cmsg_len = CMSG_LEN(sizeof(fd));
        header->cmsg_level = SOL_SOCKET;
        header->cmsg_type = SCM_RIGHTS;
        memcpy(CMSG_DATA(header), &fd, sizeof(fd));
    }

    bool sent = sendmsg(socket, &reply.message, MSG_NOSIGNAL) >= 0 ||
                error_set_errno(error, errno,
                                "cannot pass the key file: %s; --pass-key is for "
                                "chronosync-key@.service",
                                strerror(errno));

    if (fd >= 0)
        close(fd);
    return sent;
}

static bool receive(const char *socket_path, struct reply *reply, struct error *error)
{
    const struct timeval patience = {.tv_sec = PATIENCE_S};
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    size_t length = strlen(socket_path);
    ssize_t count = -1;

    if (length == 0 || length >= sizeof(address.sun_path))
        return error_set(error, "CHRONOSYNC_KEY_SOCKET must be a path of 1 to %zu bytes",
                         sizeof(address.sun_path) - 1);
    memcpy(address.sun_path, socket_path, length);

    int fd = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0);

    if (fd >= 0 && setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof(patience)) == 0 &&
        connect(fd, (const struct sockaddr *)&address, sizeof(address)) == 0)
        count = TEMP_FAILURE_RETRY(recvmsg(fd, &reply->message, MSG_CMSG_CLOEXEC));
    if (count <= 0)
        error_set_errno(error, count < 0 ? errno : 0,
                        "%s: cannot get the key file from there: %s; see "
                        "`systemctl status 'chronosync-key*'`",
                        TEXT_SAFE(socket_path), count < 0 ? strerror(errno) : "no answer");
    if (fd >= 0)
        close(fd);
    return count > 0;
}

/* The helper reads the usual configuration, which a daemon that was given -c does not. */
static bool is_another_file(int fd, const char *path)
{
    struct stat passed;
    struct stat named;

    return fstat(fd, &passed) == 0 && stat(path, &named) == 0 &&
           (passed.st_dev != named.st_dev || passed.st_ino != named.st_ino);
}

struct keyring *key_helper_load(const char *path, struct error *error)
{
    const char *socket_path = secure_getenv("CHRONOSYNC_KEY_SOCKET");
    struct reply reply;
    int fd = textfile_open(path);

    if (fd >= 0 || errno != EACCES || !socket_path)
        return keyring_read(fd, errno, path, error);
    reply_init(&reply);
    if (!receive(socket_path, &reply, error))
        return NULL;
    if (reply.answer.reason.text[0]) {
        error_set_code(error, reply.answer.reason.code, "%.*s", (int)sizeof(error->text) - 1,
                       reply.answer.reason.text);
        return NULL;
    }

    const struct cmsghdr *header = CMSG_FIRSTHDR(&reply.message);

    if (header)
        memcpy(&fd, CMSG_DATA(header), sizeof(fd));
    if (fd >= 0 && is_another_file(fd, path)) {
        close(fd);
        fd = -1;
    }
    return keyring_read(fd, reply.answer.cause ? reply.answer.cause : EACCES, path, error);
}
