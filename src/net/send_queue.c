#include "net/send_queue.h"

#include <stdlib.h>
#include <string.h>

/* A busy socket does not wake the loop, so the timestamp is also polled for. A PHY's can take
 * 10 ms. */
#define POLL_S 1e-3
#define POLLS_MAX 20

struct queued_datagram {
    struct route route;
    size_t length;
    uint8_t bytes[UDP_PAYLOAD_MAX];
};

static void send_now(struct send_queue *queue, const struct route *route, const uint8_t *bytes,
                     size_t length)
{
    struct error error;

    queue->polls = 0;
    queue->done(queue->context,
                network_send(queue->network, route, bytes, length, &error) ? NULL : &error);
}

static void send_next(struct send_queue *queue)
{
    const struct queued_datagram *item = &queue->items[queue->next++];

    send_now(queue, &item->route, item->bytes, item->length);
    if (queue->next == queue->count) {
        queue->next = queue->count = 0;
        ev_timer_stop(queue->loop, &queue->poll);
    }
}

static bool must_wait(struct send_queue *queue)
{
    if (network_awaits_nic(queue->network))
        network_flush(queue->network);
    return network_awaits_nic(queue->network) && queue->polls < POLLS_MAX;
}

static void on_poll(struct ev_loop *loop, ev_timer *timer, int events)
{
    struct send_queue *queue = timer->data;

    (void)loop;
    queue->polls += (events & EV_TIMER) != 0;
    while (queue->count > 0 && !must_wait(queue))
        send_next(queue);
    network_flush(queue->network);
}

static bool make_room(struct send_queue *queue)
{
    if (!queue->items)
        queue->items = malloc(NODE_ROUTES_MAX * sizeof(*queue->items));
    return queue->items && queue->count < NODE_ROUTES_MAX;
}

void send_queue_add(struct send_queue *queue, const struct route *route, const uint8_t *bytes,
                    size_t length)
{
    if ((queue->count == 0 && !must_wait(queue)) || !make_room(queue)) {
        send_now(queue, route, bytes, length);
        return;
    }
    if (queue->count == 0) {
        ev_timer_init(&queue->poll, on_poll, POLL_S, POLL_S);
        queue->poll.data = queue;
        ev_now_update(queue->loop);
        ev_timer_start(queue->loop, &queue->poll);
    }

    struct queued_datagram *item = &queue->items[queue->count++];

    item->route = *route;
    item->length = length;
    memcpy(item->bytes, bytes, length);
}

void send_queue_wake(struct send_queue *queue)
{
    if (queue->count > 0 && !network_awaits_nic(queue->network))
        ev_feed_event(queue->loop, &queue->poll, EV_CUSTOM);
}

void send_queue_empty(struct send_queue *queue)
{
    while (queue->count > 0)
        send_next(queue);
}

void send_queue_finish(struct send_queue *queue)
{
    ev_timer_stop(queue->loop, &queue->poll);
    free(queue->items);
}
