#include "session/segment_stats.h"

#include "base/statistics.h"
#include "base/text.h"

/* Less than this holds nobody up. */
static const double LEAST_SECONDS = 0.1, LEAST_WRITE_SECONDS = 1;

size_t segment_stats_add(struct buffer *list, int id, const char *address)
{
    size_t index = segment_stats_count(list);
    struct segment_stats stats = {.id = id};
    text_copy(stats.address, sizeof stats.address, address);
    buffer_append(list, &stats, sizeof stats);
    return index;
}

size_t segment_stats_find_or_add(struct buffer *list, int id, const char *address)
{
    for (size_t i = 0; i < segment_stats_count(list); i++)
        if (segment_stats_at(list, i)->id == id)
            return i;
    return segment_stats_add(list, id, address);
}

double segment_stats_blocked_seconds(const struct segment_stats *stats, double now)
{
    return stats->blocked_seconds + (stats->blocked_since > 0 ? now - stats->blocked_since : 0);
}

void segment_stats_block(struct segment_stats *stats, bool blocked, double now)
{
    if (!stats)
        return;
    stats->blocked_seconds = segment_stats_blocked_seconds(stats, now);
    stats->blocked_since = blocked ? now : 0;
}

static double measure(const struct segment_stats *stats, bool writes, double started)
{
    return writes ? stats->heard_at - started : (double)stats->bytes;
}

static bool lags(const struct segment_stats *stats, bool writes, double started, double now,
                 double median)
{
    double own = measure(stats, writes, started),
           blocked = segment_stats_blocked_seconds(stats, now);
    if (writes)
        return own > 2 * median && own > median + LEAST_WRITE_SECONDS;
    return 2 * own < median && blocked >= LEAST_SECONDS;
}

const struct segment_stats *segment_stats_find_laggard(const struct buffer *list, bool writes,
                                                       double started, double now, double *median)
{
    size_t count = segment_stats_count(list);
    double *values = count > 1 ? calloc(count, sizeof *values) : NULL;
    if (!values)
        return NULL;
    for (size_t i = 0; i < count; i++)
        values[i] = measure(segment_stats_at(list, i), writes, started);
    *median = statistics_median(values, count, !writes);
    free(values);
    const struct segment_stats *worst = NULL;
    for (size_t i = 0; i < count; i++) {
        const struct segment_stats *stats = segment_stats_at(list, i);
        if (lags(stats, writes, started, now, *median) &&
            (!worst || (writes ? stats->heard_at > worst->heard_at : stats->bytes < worst->bytes)))
            worst = stats;
    }
    return worst;
}
