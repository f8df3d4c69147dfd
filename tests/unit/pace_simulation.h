/* Simulated segments behind simulated sockets, on a clock of their own. */
#pragma once

#include "session/read/pace.h"

struct simulated_segment {
    double speed;
    double read_size;           /* the most that it takes from its kernel when it has run out */
    double buffer, most_buffer; /* the kernel's, which grows with the reads */
    double arrives_at;          /* HUGE_VAL for never, like the next two */
    double stalls_at, resumes_at, leaves_at;

    /* The simulation's own. */
    struct pace pace;
    bool is_present;
    double in_hand, queued, allowance, rests_until;
};

struct simulation {
    double size;
    bool is_pipe;
    size_t count;
    struct simulated_segment *segments;
};

/* The seconds until the last row is dealt and every segment that still reads is through, or
 * HUGE_VAL if that takes over `patience`. */
double simulate(const struct simulation *simulation, double patience);
