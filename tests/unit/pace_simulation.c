#include "pace_simulation.h"

#include <math.h>

static const double START = 1000, STEP = 0.0005, SERVER_SPEED = 2e9, BLOCK = 32 * KIB;

static bool is_stalled(const struct simulated_segment *segment, double time)
{
    return time >= segment->stalls_at && time < segment->resumes_at;
}

static bool is_full(const struct simulated_segment *segment)
{
    return segment->queued - segment->buffer >= segment->allowance / 2;
}

static void read_socket(struct simulated_segment *segment)
{
    double size = fmin(fmin(segment->queued, segment->buffer), segment->read_size);
    segment->queued -= size;
    segment->in_hand += size;
    segment->buffer = fmax(segment->buffer, fmin(3 * size, segment->most_buffer));
}

static void work(struct pace_group *group, struct simulated_segment *segment, double time)
{
    bool is_present = time >= segment->arrives_at && time < segment->leaves_at;
    if (is_present && !segment->is_present)
        pace_join(group, &segment->pace, START + time);
    if (!is_present && segment->is_present)
        pace_leave(group, &segment->pace);
    segment->is_present = is_present;
    if (!is_present || is_stalled(segment, time))
        return;
    for (segment->in_hand -= segment->speed * STEP; segment->in_hand <= 0 && segment->queued > 0;)
        read_socket(segment);
    segment->in_hand = fmax(segment->in_hand, 0);
    if (segment->pace.full_at > 0 && !is_full(segment))
        pace_wake(group, &segment->pace, START + time);
}

/* One turn. Returns the bytes given. */
static double feed(struct pace_group *group, struct simulated_segment *segment, double left,
                   double time)
{
    if (!segment->is_present || segment->pace.full_at > 0 || time < segment->rests_until)
        return 0;
    double allowance = (double)pace_allowance(group, &segment->pace, START + time);
    if (allowance == 0) {
        segment->rests_until = time + pace_tick(group);
        return 0;
    }
    double size = fmin(fmin(allowance, 16 * BLOCK), left);
    pace_give(&segment->pace, (size_t)size, START + time);
    segment->allowance = allowance;
    segment->queued += size;
    if (segment->in_hand == 0 && !is_stalled(segment, time))
        read_socket(segment);
    if (is_full(segment))
        pace_fill(&segment->pace, START + time);
    return size;
}

static bool is_busy(const struct simulated_segment *segment, double time)
{
    return segment->is_present && segment->in_hand + segment->queued > 0 &&
           !(is_stalled(segment, time) && segment->resumes_at == HUGE_VAL);
}

double simulate(const struct simulation *simulation, double patience)
{
    struct pace_group group = {.expected = simulation->count};
    double left = simulation->size;
    size_t next = 0;
    for (int step = 0; step * STEP < patience; step++) {
        double time = step * STEP, budget = SERVER_SPEED * STEP;
        bool busy = left > 0;
        for (size_t i = 0; i < simulation->count; i++) {
            work(&group, &simulation->segments[i], time);
            busy |= is_busy(&simulation->segments[i], time);
        }
        if (!busy)
            return time;
        for (size_t idle = 0; idle < simulation->count && budget > 0 && left > 0; next++) {
            group.left = simulation->is_pipe ? BLOCK + (simulation->size - left) / 4 : left;
            double size = feed(&group, &simulation->segments[next % simulation->count], left, time);
            idle = size > 0 ? 0 : idle + 1;
            budget -= size;
            left -= size;
        }
    }
    return HUGE_VAL;
}
