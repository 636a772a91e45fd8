/* Sends one tick's datagrams in turn. Many NICs can stamp only one at a time, so each waits for
 * the hardware timestamp of the one before. Without those, none waits. */
#ifndef CHRONOSYNC_NET_SEND_QUEUE_H
#define CHRONOSYNC_NET_SEND_QUEUE_H

#include "net/network.h"

#include <ev.h>

struct queued_datagram;

/* The caller fills in the first group and zeroes the rest. It must not move. */
struct send_queue {
    struct ev_loop *loop;
    struct network *network;
    void *context;
    void (*done)(void *context, const struct error *failure); /* of each; NULL if it was sent */

    struct queued_datagram *items; /* allocated when the first has to wait */
    size_t next;
    size_t count;
    ev_timer poll;
    unsigned polls;
};

void send_queue_add(struct send_queue *queue, const struct route *route, const uint8_t *bytes,
                    size_t length);

/* A timestamp has come, which may let the next one go. */
void send_queue_wake(struct send_queue *queue);

/* Sends all that still wait, at once. */
void send_queue_empty(struct send_queue *queue);

void send_queue_finish(struct send_queue *queue);

#endif
