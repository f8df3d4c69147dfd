/* The figures of each segment of a session, for people to see which one holds it up. */
#pragma once

#include <netinet/in.h>

#include "base/buffer.h"

struct segment_stats {
    int id; /* or SEGMENT_UNKNOWN */
    char address[INET6_ADDRSTRLEN];
    uint64_t bytes;
    /* For a read, while its socket was full; for a write, while it waited for a reply. */
    double blocked_seconds, blocked_since; /* the second is 0 while it is not */
    double heard_at;                       /* its latest POST */
};

/* A list is a buffer of them. An entry moves when another is added. */

static inline size_t segment_stats_count(const struct buffer *list)
{
    return buffer_size(list) / sizeof(struct segment_stats);
}

/* NULL if there is none, as after a failed allocation. */
static inline struct segment_stats *segment_stats_at(const struct buffer *list, size_t index)
{
    return index < segment_stats_count(list) ? (struct segment_stats *)buffer_data(list) + index
                                             : NULL;
}

/* These return the entry's index. */
size_t segment_stats_add(struct buffer *list, int id, const char *address);
size_t segment_stats_find_or_add(struct buffer *list, int id, const char *address);

/* `stats` may be NULL. */
void segment_stats_block(struct segment_stats *stats, bool blocked, double now);
double segment_stats_blocked_seconds(const struct segment_stats *stats, double now);

/* The one that clearly holds up a session that began at `started`, or NULL. For a read it has taken
 * under half of what the median one has, for all its being blocked. For a write it has gone on for
 * twice as long. `*median` is set to those bytes or seconds. */
const struct segment_stats *segment_stats_find_laggard(const struct buffer *list, bool writes,
                                                       double started, double now, double *median);
