#include "source/gpsd_link.h"

#include "common/sock_sample.h"
#include "net/address.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define SOCKET_FLAGS (SOCK_NONBLOCK | SOCK_CLOEXEC)

/* Without "json", gpsd sends the times and no positions. */
static const char watch[] = "?WATCH={\"enable\":true,\"pps\":true};\n";

void gpsd_link_close(struct gpsd_link *link)
{
    if (!ev_is_active(&link->watcher))
        return;
    ev_io_stop(link->loop, &link->watcher);
    close(link->watcher.fd);
    if (link->bound.sun_path[0])
        unlink(link->bound.sun_path);
    link->length = 0;
}

static void start(struct gpsd_link *link, int fd, int events,
                  void (*callback)(struct ev_loop *, ev_io *, int))
{
    ev_io_stop(link->loop, &link->watcher);
    ev_io_init(&link->watcher, callback, fd, events);
    link->watcher.data = link;
    ev_io_start(link->loop, &link->watcher);
}

static void on_datagram(struct ev_loop *loop, ev_io *watcher, int events)
{
    struct gpsd_link *link = watcher->data;
    unsigned char bytes[SOCK_SAMPLE_SIZE_MAX];
    ssize_t length = recv(watcher->fd, bytes, sizeof(bytes), MSG_TRUNC);
    struct gps_sample sample;
    struct error fault;

    (void)loop;
    (void)events;
    if (length < 0)
        return;
    if (gps_sample_from_datagram(bytes, (size_t)length, link->config->gpsd_socket, &sample, &fault))
        link->arrived(link->context, &sample, NULL);
    else
        link->arrived(link->context, NULL, &fault);
}

/* Any other file stays, and so does a socket that some program reads. */
static void remove_stale_socket(const struct sockaddr_un *address)
{
    int fd = socket(AF_UNIX, SOCK_DGRAM | SOCKET_FLAGS, 0);
    struct stat file;

    if (fd < 0)
        return;
    if (lstat(address->sun_path, &file) == 0 && S_ISSOCK(file.st_mode) &&
        connect(fd, (const struct sockaddr *)address, sizeof(*address)) != 0 &&
        (errno == ECONNREFUSED || errno == EACCES))
        unlink(address->sun_path);
    close(fd);
}

/* The service may not write to /run. It names another path, and links the configured one to that.
 */
static void make_socket(struct gpsd_link *link)
{
    const char *instead = secure_getenv("CHRONOSYNC_GPSD_SOCKET");
    struct sockaddr_un address = {.sun_family = AF_UNIX};

    (void)snprintf(address.sun_path, sizeof(address.sun_path), "%s",
                   instead ? instead : link->config->gpsd_socket);
    remove_stale_socket(&address);

    int fd = socket(AF_UNIX, SOCK_DGRAM | SOCKET_FLAGS, 0);

    /* Linux gives the file the socket's mode, so there is no moment at which others may connect. */
    if (fd >= 0 && fchmod(fd, 0600) == 0 &&
        bind(fd, (const struct sockaddr *)&address, sizeof(address)) == 0) {
        link->bound = address;
        link->fault.text[0] = '\0';
        start(link, fd, EV_READ, on_datagram);
        return;
    }
    error_set_errno(&link->fault, errno, "its socket cannot be made (%s)", strerror(errno));
    if (fd >= 0)
        close(fd);
}

static void hang_up(struct gpsd_link *link, int cause)
{
    error_set(&link->fault, "there is no connection to gpsd (%s)",
              cause ? strerror(cause) : "it has hung up");
    gpsd_link_close(link);
}

static void on_text(struct ev_loop *loop, ev_io *watcher, int events)
{
    struct gpsd_link *link = watcher->data;
    char text[GPSD_LINE_MAX];
    ssize_t count = recv(watcher->fd, text, sizeof(text), 0);
    struct gps_sample sample;

    (void)loop;
    (void)events;
    if (count == 0 || (count < 0 && errno != EAGAIN && errno != EINTR))
        hang_up(link, count < 0 ? errno : 0);
    if (count > 0)
        link->fault.text[0] = '\0';
    for (ssize_t i = 0; i < count; i++) {
        if (text[i] == '\n') {
            if (link->length < GPSD_LINE_MAX &&
                gps_sample_from_json(link->line, link->length, &sample))
                link->arrived(link->context, &sample, NULL);
            link->length = 0;
        } else if (link->length < GPSD_LINE_MAX) {
            link->line[link->length++] = text[i];
        }
    }
}

/* If the connection has failed, so does the send, and with the same cause. */
static void on_connected(struct ev_loop *loop, ev_io *watcher, int events)
{
    (void)loop;
    (void)events;
    if (send(watcher->fd, watch, sizeof(watch) - 1, MSG_NOSIGNAL) < 0)
        hang_up(watcher->data, errno);
    else
        start(watcher->data, watcher->fd, EV_READ, on_text);
}

static void start_connecting(struct gpsd_link *link)
{
    const struct config_peer *gpsd = &link->config->gpsd_port;
    struct address address = {0};
    union socket_address name;

    address_parse(gpsd->host, gpsd->port, &address);

    socklen_t length = address_to_socket(&address, &name);
    int fd = socket(address_family(&address), SOCK_STREAM | SOCKET_FLAGS, 0);

    if (fd >= 0 && (connect(fd, &name.any, length) == 0 || errno == EINPROGRESS)) {
        start(link, fd, EV_WRITE, on_connected);
        return;
    }
    hang_up(link, errno);
    if (fd >= 0)
        close(fd);
}

void gpsd_link_open(struct gpsd_link *link)
{
    if (ev_is_active(&link->watcher))
        return;
    if (config_has_gpsd_path(link->config))
        make_socket(link);
    else
        start_connecting(link);
}
