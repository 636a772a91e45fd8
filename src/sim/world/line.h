/* One clock as a straight line against another, exact to far below a nanosecond for ever. */
#ifndef CHRONOSYNC_SIM_WORLD_LINE_H
#define CHRONOSYNC_SIM_WORLD_LINE_H

#include "core/instant.h"

#include <math.h>

struct line {
    struct instant input;
    struct instant output;
    double fraction_ns;
    double rate; /* d(output)/d(input) */
};

static inline struct line line_moved(const struct line *line, struct instant input)
{
    int64_t elapsed_ns = instant_diff_ns(input, line->input);
    double gained_ns = line->fraction_ns + (line->rate - 1) * (double)elapsed_ns;
    double whole_ns = floor(gained_ns);

    return (struct line){input, instant_add_ns(line->output, elapsed_ns + (int64_t)whole_ns),
                         gained_ns - whole_ns, line->rate};
}

static inline struct instant line_read(const struct line *line, struct instant input)
{
    return line_moved(line, input).output;
}

static inline void line_bend(struct line *line, struct instant input, double rate)
{
    *line = line_moved(line, input);
    line->rate = rate;
}

#endif
