#include "session/read/pace.h"

#include "base/statistics.h"

/* What even a stalled segment takes; the most that one can hoard before its socket first fills; and
 * by how much that can grow afterwards. */
static const double FIRST_FILL = 256 * KIB, MOST_HOARD = 34 * MIB, HOARD_GROWTH = 8 * MIB;
/* Against the median segment. One that is further behind than the last has more likely paused, as
 * for a hash table to be built. */
static const double BEHIND = 1.0 / 2, PAUSED = 1.0 / 64;
/* How long the next segment may take to come, and a full socket to open beyond its habit. */
static const double ARRIVAL_SECONDS = 0.05, STALL_SECONDS = 0.25;
enum { LEAST_ALLOWANCE = 32 * KIB, SAMPLE_LIMIT = 128 };

static double least(double a, double b)
{
    return a < b ? a : b;
}

static double most(double a, double b)
{
    return a > b ? a : b;
}

/* Longer for a large group, whose every tick costs more. */
double pace_tick(const struct pace_group *group)
{
    return 0.001 * (1 + (double)group->count / SAMPLE_LIMIT);
}

void pace_join(struct pace_group *group, struct pace *pace, double now)
{
    *pace = (struct pace){0};
    LIST_INSERT_HEAD(&group->paces, pace, link);
    group->count++;
    group->joined_at = now;
}

void pace_leave(struct pace_group *group, struct pace *pace)
{
    LIST_REMOVE(pace, link);
    group->count--;
}

void pace_give(struct pace *pace, size_t size, double now)
{
    pace->given += (double)size;
    pace->turn_at = now;
}

void pace_fill(struct pace *pace, double now)
{
    pace->full_at = now;
}

static bool has_waited(const struct pace *pace)
{
    return pace->longest_wait > 0;
}

static bool is_slow(const struct pace_group *group, const struct pace *pace)
{
    return pace->slowness > 0 && pace->given < group->given;
}

void pace_wake(const struct pace_group *group, struct pace *pace, double now)
{
    double wait = now - pace->full_at;
    pace->full_at = 0;
    if (wait < 2 * pace_tick(group)) /* the network's */
        return;
    double own = pace->given - pace->base, usual = group->progress - pace->group_base;
    bool starts = !has_waited(pace) || own < usual * PAUSED;
    pace->slowness = !starts && own < (usual - FIRST_FILL) * BEHIND ? own / usual : 0;
    pace->longest_wait = most(pace->longest_wait, wait);
    if (starts) {
        pace->base = pace->given;
        pace->group_base = group->progress;
    }
}

static bool is_stalled(const struct pace *pace, double now)
{
    return pace->full_at > 0 && now > pace->full_at + STALL_SECONDS + pace->longest_wait / BEHIND;
}

/* Its bytes against the median segment's. */
static double weight(const struct pace_group *group, const struct pace *pace)
{
    double hoard = least(has_waited(pace) ? pace->base + HOARD_GROWTH : MOST_HOARD, MOST_HOARD);
    return is_slow(group, pace) ? pace->slowness
                                : most(1, (pace->given - hoard) / most(group->given, FIRST_FILL));
}

/* Every so many of the values that it is offered. */
struct sample {
    size_t stride, offered, count;
    double values[SAMPLE_LIMIT];
};

static void sample_offer(struct sample *sample, double value)
{
    if (sample->offered++ % sample->stride == 0)
        sample->values[sample->count++] = value;
}

static double sample_median(struct sample *sample, bool upper)
{
    return statistics_median(sample->values, sample->count, upper);
}

/* Segments whose sockets have never been full may only be hoarding, so they count only if they are
 * most by far. Among the others, the faster half sets the pace. */
static void survey(struct pace_group *group, double now)
{
    bool awaits = now < group->joined_at + ARRIVAL_SECONDS && group->count < group->expected;
    size_t absent = awaits ? group->expected - group->count : 0;
    struct sample all = {.stride = (group->count + absent) / SAMPLE_LIMIT + 1};
    struct sample filled = all, progress = all;
    double weights = (double)absent;
    for (size_t i = 0; i < absent; i++)
        sample_offer(&all, 0);
    const struct pace *pace;
    LIST_FOREACH (pace, &group->paces, link) {
        if (is_stalled(pace, now))
            continue;
        weights += weight(group, pace);
        sample_offer(&all, pace->given);
        if (has_waited(pace) || pace->full_at > 0) {
            sample_offer(&filled, pace->given);
            sample_offer(&progress, has_waited(pace) ? pace->given - pace->base : 0);
        }
    }
    bool enough = absent == 0 && 3 * filled.offered > all.offered;
    group->given = sample_median(enough ? &filled : &all, enough);
    group->progress = enough ? sample_median(&progress, true) : group->given;
    group->yet_to_get = group->left / weights;
    group->surveyed_at = now;
}

/* The total at which it rests. A lead is small at first, when it would be all hoard, and then grows
 * so that speed can show. A slow segment has also to work through what it hoards already. */
static double limit(const struct pace_group *group, const struct pace *pace)
{
    double lead = least(group->yet_to_get + LEAST_ALLOWANCE,
                        FIRST_FILL + group->given * group->given / (2 * HOARD_GROWTH));
    if (!is_slow(group, pace))
        return weight(group, pace) * (group->given + lead);
    return pace->base + pace->slowness * (group->progress + lead - pace->group_base) -
           (1 - pace->slowness) * least(pace->given - pace->base, HOARD_GROWTH);
}

size_t pace_allowance(struct pace_group *group, const struct pace *pace, double now)
{
    if (size_max(group->count, group->expected) == 1)
        return (size_t)HOARD_GROWTH / 2;
    if (now >= group->surveyed_at + pace_tick(group))
        survey(group, now);
    double room = limit(group, pace) - pace->given;
    /* libcurl reads for as long as bytes keep coming, and its kernel then grows to match. */
    bool needs_gap = pace->given < HOARD_GROWTH && now < pace->turn_at + pace_tick(group);
    if (room <= 0 || needs_gap)
        return 0;
    /* Powers of two, so that the socket's limit seldom needs to be set again. */
    size_t allowance = LEAST_ALLOWANCE;
    while ((double)(4 * allowance) <= least(least(room, pace->given / 4), HOARD_GROWTH))
        allowance *= 2;
    return allowance;
}
