#include "server/status_pages.h"

#include <time.h>

#include "base/system.h"
#include "base/text.h"
#include "config/version.h"
#include "session/activity.h"
#include "session/read/pipeline.h"
#include "session/registry.h"
#include "wire/http.h"

struct page {
    const char *path, *type;
    void (*write)(const struct server *server, struct buffer *out);
    bool yields_to_tables; /* which could read a file of that name before there was such a page */
};

static const char *const HOLDUP_NAMES[HOLDUP_COUNT] = {"waiting_for_segments", "waiting_for_source",
                                                       "working"};

static void write_status(const struct server *server, struct buffer *out)
{
    (void)server;
    char stamp[40];
    struct tm calendar;
    time_t now = time(NULL);
    strftime(stamp, sizeof stamp, "%Y-%m-%d %H:%M:%S", localtime_r(&now, &calendar));
    /* Scripts match the misspelt first key. */
    buffer_printf(out,
                  "requst_time %s\r\nread_bytes %" PRIu64 "\r\ntotal_bytes %" PRIu64
                  "\r\ntotal_sessions %" PRIu64 "\r\n",
                  stamp, totals.source_bytes, totals.source_size,
                  totals.sessions[0] + totals.sessions[1]);
}

static void write_text_member(struct buffer *out, const char *name, const char *text)
{
    buffer_printf(out, ",\"%s\":", name);
    text_append_json(out, text, strlen(text));
}

/* A negative value is not known. */
static void write_number_member(struct buffer *out, const char *name, double value, int decimals)
{
    if (value < 0)
        buffer_printf(out, ",\"%s\":null", name);
    else
        buffer_printf(out, ",\"%s\":%.*f", name, decimals, value);
}

static void write_segments(struct buffer *out, const struct activity *activity, double now)
{
    const struct buffer *list = &activity->segment_stats;
    double median;
    const struct segment_stats *laggard =
        segment_stats_find_laggard(list, activity->writes, activity->started, now, &median);
    buffer_append_text(out, ",\"segment_list\":[");
    for (size_t i = 0; i < segment_stats_count(list); i++) {
        const struct segment_stats *stats = segment_stats_at(list, i);
        buffer_append_text(out, i > 0 ? ",\n" : "\n");
        if (stats->id == SEGMENT_UNKNOWN)
            buffer_append_text(out, "{\"id\":null");
        else
            buffer_printf(out, "{\"id\":%d", stats->id);
        write_text_member(out, "address", stats->address);
        buffer_printf(out, ",\"bytes\":%" PRIu64 ",\"blocked_seconds\":%.3f,\"lags\":%s}",
                      stats->bytes, segment_stats_blocked_seconds(stats, now),
                      stats == laggard ? "true" : "false");
    }
    buffer_append_byte(out, ']');
}

static void write_session(struct buffer *out, const struct activity *activity, double now)
{
    buffer_printf(out, "{\"id\":%" PRIu64, activity->number);
    write_text_member(out, "direction", activity->writes ? "write" : "read");
    write_text_member(out, "path", activity->path);
    write_text_member(out, "database", activity->database);
    write_text_member(out, "user", activity->user);
    write_text_member(out, "xid", activity->xid);
    buffer_printf(out, ",\"segments\":%d,\"bytes\":%" PRIu64 ",\"seconds\":%.3f,\"rate\":%.0f",
                  activity->segments, activity->bytes, now - activity->started,
                  activity_rate(activity, now));
    buffer_printf(out, ",\"warnings\":%" PRIu64, activity->warning_count);
    for (enum holdup holdup = 0; holdup < HOLDUP_COUNT; holdup++)
        buffer_printf(out, ",\"%s\":%.4f", HOLDUP_NAMES[holdup],
                      activity_fraction(activity, holdup));
    write_number_member(out, "rows", activity->writes ? -1 : (double)activity->rows, 0);
    write_number_member(out, "progress", activity_progress(activity), 4);
    write_number_member(out, "seconds_left", activity_seconds_left(activity, now), 1);
    write_segments(out, activity, now);
    buffer_append_byte(out, '}');
}

static void write_status_json(const struct server *server, struct buffer *out)
{
    double now = system_now();
    buffer_printf(out,
                  "{\"version\":\"" GPFDIST_VERSION "\",\"state\":\"%s\",\"uptime\":%.0f,"
                  "\"connections\":%zu,\"read_bytes\":%" PRIu64 ",\"total_bytes\":%" PRIu64
                  ",\"total_sessions\":%" PRIu64 ",\"sessions\":[",
                  server->draining ? "draining" : "serving", now - server->started,
                  server->connections.open, totals.source_bytes, totals.source_size,
                  totals.sessions[0] + totals.sessions[1]);
    const struct activity *activity;
    TAILQ_FOREACH (activity, &activities, link) {
        buffer_append_text(out, activity == TAILQ_FIRST(&activities) ? "\n" : ",\n");
        write_session(out, activity, now);
    }
    buffer_append_text(out, "]}\n");
}

static void describe_metric(struct buffer *out, const char *name, const char *help)
{
    buffer_printf(out, "# HELP gpfdist_%s %s\n# TYPE gpfdist_%s %s\n", name, help, name,
                  text_has_suffix(name, "_total") ? "counter" : "gauge");
}

static void write_metric(struct buffer *out, const char *name, const char *help, uint64_t value)
{
    describe_metric(out, name, help);
    buffer_printf(out, "gpfdist_%s %" PRIu64 "\n", name, value);
}

static void write_by_direction(struct buffer *out, const char *name, const char *help,
                               const uint64_t values[2])
{
    describe_metric(out, name, help);
    for (int i = 0; i < 2; i++)
        buffer_printf(out, "gpfdist_%s{direction=\"%s\"} %" PRIu64 "\n", name, i ? "write" : "read",
                      values[i]);
}

static void write_holdups(struct buffer *out)
{
    describe_metric(out, "session_seconds_total",
                    "Time of sessions, by what held them up; the source of a write is its output.");
    for (int i = 0; i < 2; i++)
        for (enum holdup holdup = 0; holdup < HOLDUP_COUNT; holdup++)
            buffer_printf(out,
                          "gpfdist_session_seconds_total{direction=\"%s\",state=\"%s\"} %.6f\n",
                          i ? "write" : "read", HOLDUP_NAMES[holdup], totals.seconds[i][holdup]);
}

static void write_metrics(const struct server *server, struct buffer *out)
{
    uint64_t running[2] = {0, 0};
    const struct activity *activity;
    TAILQ_FOREACH (activity, &activities, link)
        running[activity->writes]++;
    describe_metric(out, "build_info", "The version, as a label.");
    buffer_append_text(out, "gpfdist_build_info{version=\"" GPFDIST_VERSION "\"} 1\n");
    write_metric(out, "uptime_seconds", "Time since start-up.",
                 (uint64_t)(system_now() - server->started));
    write_metric(out, "draining", "1 after SIGQUIT.", server->draining);
    write_by_direction(out, "sessions_running", "Sessions under way.", running);
    write_by_direction(out, "sessions_total", "Sessions started.", totals.sessions);
    write_by_direction(out, "session_failures_total", "Sessions that failed.", totals.failures);
    write_holdups(out);
    write_metric(out, "session_warnings_total", "Warnings about the files that were read.",
                 totals.warnings);
    write_metric(out, "sessions_remembered", "Ended sessions kept for late segments.",
                 sessions_remembered());
    write_by_direction(out, "data_bytes_total", "Uncompressed bytes of rows.", totals.bytes);
    write_metric(out, "rows_sent_total", "Rows sent to segments.", totals.rows);
    write_metric(out, "source_bytes_total", "Bytes read from files, pipes and transforms.",
                 totals.source_bytes);
    write_metric(out, "connections_open", "Open connections.", server->connections.open);
    write_metric(out, "connections_total", "Connections accepted.", server->connections.accepted);
    write_metric(out, "requests_refused_total", "Requests answered with an error status.",
                 server->refused);
    write_metric(out, "tls_handshake_failures_total", "TLS handshakes that failed.",
                 server->connections.failed_handshakes);
    write_metric(out, "reload_failures_total", "Reloads that were rejected.",
                 server->failed_reloads);
}

__asm__(".pushsection .rodata\n"
        "STATUS_HTML: .incbin \"src/server/status.html\"\n"
        ".byte 0\n"
        ".popsection");
extern const char STATUS_HTML[] __attribute__((visibility("hidden")));

static void write_status_html(const struct server *server, struct buffer *out)
{
    (void)server;
    buffer_append_text(out, STATUS_HTML);
}

static void write_report(const struct server *server, struct buffer *out)
{
    (void)server;
    report_write(&private_report, out);
}

const struct page *page_find(const struct request *request, const struct settings *settings)
{
    static const struct page REPORT = {"gpfdist/report", "text/plain", write_report, false};
    if (settings->expectations && strcmp(request->path, REPORT.path) == 0)
        return &REPORT;
    static const struct page PAGES[] = {
        {"gpfdist/status", "text/plain", write_status, false},
        {"gpfdist/status.json", "application/json", write_status_json, false},
        {"gpfdist/status.html", "text/html; charset=utf-8", write_status_html, true},
        {"gpfdist/metrics", "text/plain; version=0.0.4", write_metrics, false},
    };
    for (size_t i = 0; i < COUNT_OF(PAGES) && !request->post && !request->options; i++)
        if (strcmp(request->path, PAGES[i].path) == 0)
            return PAGES[i].yields_to_tables && request->headers[HEADER_PROTO] ? NULL : &PAGES[i];
    return NULL;
}

void page_append(const struct page *page, const struct server *server, struct buffer *out)
{
    struct buffer body = {0};
    activities_settle();
    page->write(server, &body);
    http_append_page(out, 200, "ok", page->type, buffer_data(&body), buffer_size(&body));
    out->failed |= body.failed;
    buffer_free(&body);
}
