#include "session/activity.h"

#include "base/log.h"
#include "base/loop.h"
#include "base/text.h"

static const double REPORT_SECONDS = 10;
/* From which length of a session, and which fraction of work in it, more cores are suggested. */
static const double ADVICE_SECONDS = 0.2, ADVICE_FRACTION = 0.6;

struct activity_list activities = TAILQ_HEAD_INITIALIZER(activities);
struct totals totals;
volatile sig_atomic_t activity_moved;

static char *copy_header(const struct request *request, enum request_header header)
{
    return strdup(request->headers[header] ? request->headers[header] : "");
}

bool activity_describe(struct activity *activity, const struct request *request,
                       const struct session *session)
{
    const char *path = session_path(request, session->settings);
    activity->lacks_workers = session->settings->workers == 0;
    activity->writes = request->post;
    activity->expected_segments = request->segment_count;
    activity->path = request->options ? text_format("%s?%s", path, request->options) : strdup(path);
    if (activity->path && request->options)
        activity->options = activity->path + strlen(path) + 1;
    activity->database = copy_header(request, HEADER_DATABASE);
    activity->user = copy_header(request, HEADER_USER);
    activity->xid = copy_header(request, HEADER_XID);
    return activity->path && activity->database && activity->user && activity->xid;
}

static const char *or_dash(const char *text)
{
    return *text ? text : "-";
}

void activity_begin(struct activity *activity)
{
    totals.sessions[activity->writes]++;
    activity->number = totals.sessions[0] + totals.sessions[1];
    activity->started = activity->reported = activity->holdup_since = system_now();
    activity->holdup = HOLDUP_WORK;
    memset(activity->seconds, 0, sizeof activity->seconds);
    activity->bytes = activity->rows = 0;
    buffer_clear(&activity->segment_stats);
    activity->listed = true;
    TAILQ_INSERT_TAIL(&activities, activity, link);
    log_write(LOG_INFO, "session %" PRIu64 " started: %s %s (database %s, user %s, xid %s)",
              activity->number, activity->writes ? "write" : "read", activity->path,
              or_dash(activity->database), or_dash(activity->user), or_dash(activity->xid));
}

void activity_count(struct activity *activity, uint64_t bytes, uint64_t rows)
{
    assert(loop_is_this_thread);
    activity->bytes += bytes;
    activity->rows += rows;
    totals.bytes[activity->writes] += bytes;
    totals.rows += rows;
    activity_moved = 1;
}

void activity_count_source(struct activity *activity, uint64_t bytes)
{
    activity->source_bytes += bytes;
    totals.source_bytes += bytes;
    if (bytes > 0)
        activity_moved = 1;
}

void activity_warn(struct activity *activity, const char *text)
{
    assert(loop_is_this_thread);
    totals.warnings++;
    if (++activity->warning_count > ACTIVITY_WARNING_LIMIT + 1)
        return;
    if (activity->warning_count > ACTIVITY_WARNING_LIMIT)
        text = "further warnings are only counted";
    log_write(LOG_WARNING, "session %" PRIu64 ": %s", activity->number, text);
    (void)!string_list_add(&activity->warnings, strdup(text));
}

static void charge(struct activity *activity, enum holdup holdup, double seconds)
{
    activity->seconds[holdup] += seconds;
    activity->holdup_since += seconds;
    totals.seconds[activity->writes][holdup] += seconds;
}

void activity_count_work(struct activity *activity, double seconds)
{
    double waited = system_now() - activity->holdup_since;
    if (activity->listed && activity->holdup == HOLDUP_SOURCE)
        charge(activity, HOLDUP_WORK, seconds < waited ? seconds : waited);
}

void activity_hold(struct activity *activity, enum holdup holdup)
{
    if (activity->listed)
        charge(activity, activity->holdup, system_now() - activity->holdup_since);
    activity->holdup = holdup;
}

void activity_end_quantum(struct activity *activity, const struct stopwatch *quantum,
                          enum holdup next)
{
    if (activity->listed && activity->holdup_since <= quantum->started)
        charge(activity, HOLDUP_SOURCE, stopwatch_blocked(quantum));
    activity_hold(activity, next);
}

double activity_fraction(const struct activity *activity, enum holdup holdup)
{
    double whole = activity->holdup_since - activity->started;
    return whole > 0 ? activity->seconds[holdup] / whole : holdup == activity->holdup;
}

/* What could have made it faster, or NULL. */
static const char *advise(const struct activity *activity, double seconds)
{
    if (!activity->lacks_workers || seconds < ADVICE_SECONDS)
        return NULL;
    if (activity_fraction(activity, HOLDUP_WORK) >= ADVICE_FRACTION)
        return "the server's own work was the limit, so try --workers";
    if (activity->reads_several_files &&
        activity_fraction(activity, HOLDUP_SOURCE) >= ADVICE_FRACTION)
        return "the file system was the limit, so try --workers 32 to read many files at once";
    return NULL;
}

static void describe_laggard(const struct activity *activity, double now, char *out, size_t size)
{
    double median;
    const struct segment_stats *laggard = segment_stats_find_laggard(
        &activity->segment_stats, activity->writes, activity->started, now, &median);
    if (laggard && activity->writes)
        snprintf(out, size, "; segment %d at %s lagged: it wrote for %s, and the median one for %s",
                 laggard->id, laggard->address,
                 text_duration(laggard->heard_at - activity->started).text,
                 text_duration(median).text);
    else if (laggard)
        snprintf(out, size, "; segment %d at %s lagged: it took %s, and the median one %s",
                 laggard->id, laggard->address, text_bytes((double)laggard->bytes).text,
                 text_bytes(median).text);
}

void activity_end(struct activity *activity, const char *outcome, const struct error *failure)
{
    if (!activity->listed)
        return;
    activity_hold(activity, HOLDUP_WORK);
    double now = system_now();
    TAILQ_REMOVE(&activities, activity, link);
    activity->listed = false;
    totals.failures[activity->writes] += failure != NULL;
    if (activity->segments < activity->expected_segments)
        totals.short_end = now;
    char rows[40] = ""; /* a body is never searched for rows */
    if (!activity->writes)
        snprintf(rows, sizeof rows, "%" PRIu64 " rows, ", activity->rows);
    char warnings[40] = "";
    if (activity->warning_count > 0)
        snprintf(warnings, sizeof warnings, ", %" PRIu64 " warning%s", activity->warning_count,
                 activity->warning_count == 1 ? "" : "s");
    char laggard[200] = "";
    describe_laggard(activity, now, laggard, sizeof laggard);
    const char *advice = failure ? failure->advice : advise(activity, now - activity->started);
    log_write(failure ? LOG_ERROR : LOG_INFO,
              "session %" PRIu64 " ended: %s %s, %s%" PRIu64 " bytes, %s, %d segment%s, %s%s"
              " (waiting for segments %.0f%%, for the %s %.0f%%, working %.0f%%)%s%s%s%s",
              activity->number, activity->writes ? "write" : "read", activity->path, rows,
              activity->bytes, text_duration(now - activity->started).text, activity->segments,
              activity->segments == 1 ? "" : "s", failure ? "failed: " : outcome,
              failure ? failure->text : "", 100 * activity_fraction(activity, HOLDUP_SEGMENTS),
              activity->writes ? "output" : "source",
              100 * activity_fraction(activity, HOLDUP_SOURCE),
              100 * activity_fraction(activity, HOLDUP_WORK), warnings, laggard, advice ? "; " : "",
              advice ? advice : "");
}

void activity_free(struct activity *activity)
{
    free(activity->path);
    free(activity->database);
    free(activity->user);
    free(activity->xid);
    buffer_free(&activity->segment_stats);
    string_list_free(&activity->warnings);
}

double activity_progress(const struct activity *activity)
{
    if (activity->source_size == 0)
        return -1;
    double fraction = (double)activity->source_bytes / (double)activity->source_size;
    return fraction < 1 ? fraction : 1;
}

double activity_seconds_left(const struct activity *activity, double now)
{
    double fraction = activity_progress(activity);
    return fraction > 0 ? (now - activity->started) * (1 - fraction) / fraction : -1;
}

double activity_rate(const struct activity *activity, double now)
{
    return now > activity->started ? (double)activity->bytes / (now - activity->started) : 0;
}

void activities_settle(void)
{
    struct activity *activity;
    TAILQ_FOREACH (activity, &activities, link)
        activity_hold(activity, activity->holdup);
}

void activities_report(double now)
{
    struct activity *activity;
    TAILQ_FOREACH (activity, &activities, link) {
        if (now - activity->reported < REPORT_SECONDS)
            continue;
        activity->reported = now;
        double fraction = activity_progress(activity);
        char estimate[80] = "";
        if (fraction > 0)
            snprintf(estimate, sizeof estimate, ", %.0f%%, %s left", fraction * 100,
                     text_duration(activity_seconds_left(activity, now)).text);
        log_write(LOG_INFO, "session %" PRIu64 " progress: %s, %s at %s/s%s", activity->number,
                  activity->path, text_bytes((double)activity->bytes).text,
                  text_bytes(activity_rate(activity, now)).text, estimate);
    }
}

void activities_abort(const struct error *cause)
{
    for (struct activity *activity; (activity = TAILQ_FIRST(&activities));)
        activity->abort(activity, cause);
}
