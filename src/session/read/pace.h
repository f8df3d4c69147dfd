/* Judges how much each segment of a read should be given. No I/O.
 *
 * A query ends when its most burdened segment does. But the server sees only whether a socket takes
 * bytes, and behind it a segment's kernel and libcurl hoard megabytes. TCP also opens and closes a
 * socket at moments that say nothing of speed. So segments are compared by their totals alone:
 *
 *   equal   A segment rests when it is well ahead of the median one, or has all that this will get.
 *   faster  One that leads by more than any hoard holds gets more, in proportion.
 *   slower  One that falls far behind with a full socket gets less, in proportion.
 *
 * The median is of the segments that are reading, and that one never rests for long. Nor is
 * anything kept for long for a segment that stalls or has not come. Amounts are bytes of rows. */
#pragma once

#include <sys/queue.h>

#include "base/status.h"

/* One segment. */
struct pace {
    LIST_ENTRY(pace) link;
    double given, turn_at;
    double full_at;      /* since when its socket has been full, or 0 */
    double longest_wait; /* for that to open again; 0 until it first has */
    /* Its total and the group's progress at that time. What it took before may all be hoard, and
     * what it takes after is its progress. */
    double base, group_base;
    double slowness; /* its progress against the median, if that was far behind; else 0 */
};

/* All the segments of one read. Zero it to begin. */
struct pace_group {
    LIST_HEAD(, pace) paces;
    size_t count;
    size_t expected; /* set by the owner: the cluster's size, or 0 */
    double left;     /* set by the owner: about what has yet to be dealt */
    double joined_at;

    /* Of the median segment, worked out at most once a tick. */
    double surveyed_at, given, progress, yet_to_get;
};

void pace_join(struct pace_group *group, struct pace *pace, double now);
void pace_leave(struct pace_group *group, struct pace *pace);

/* What happens to a segment: it takes rows, its socket fills, and that opens again. */
void pace_give(struct pace *pace, size_t size, double now);
void pace_fill(struct pace *pace, double now);
void pace_wake(const struct pace_group *group, struct pace *pace, double now);

/* The size of its next turn, and the most that should wait unsent for it; or 0 if it should rest
 * for a tick. */
size_t pace_allowance(struct pace_group *group, const struct pace *pace, double now);
/* In seconds. */
double pace_tick(const struct pace_group *group);
