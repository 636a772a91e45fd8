#include "net/traffic.h"

#define WINDOW_S 0.25
/* Datagrams in a round. With fewer, rounds save little. More would soon overflow a batch. */
#define ROUND_MIN 1.5
#define ROUND_MAX 5.0

bool traffic_note(struct traffic *traffic, struct instant now, size_t count, bool urgent)
{
    double elapsed_s = instant_diff_s(now, traffic->since);

    traffic->count += count;
    traffic->urgent = traffic->urgent || urgent;
    if (elapsed_s >= WINDOW_S || elapsed_s < 0) {
        double each = (double)traffic->count * TRAFFIC_ROUND_S / elapsed_s;

        *traffic = (struct traffic){
            .since = now,
            .in_rounds = !traffic->urgent && each >= ROUND_MIN && each <= ROUND_MAX,
        };
    }
    return traffic->in_rounds && !traffic->urgent;
}
