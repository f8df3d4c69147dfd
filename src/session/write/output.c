#include "session/write/output.h"

#include "base/log.h"

static const double LATE_SEGMENT_SECONDS = 1;
/* A client gives up on a reply after its gpfdist_retry_timeout, by default. */
static const double CLIENT_PATIENCE_SECONDS = 300, LONGEST_HOLD_SECONDS = 240;

/* The one place where the phase changes, so that no timer outlives the phases it belongs to. */
static void enter(struct output *output, enum output_phase phase)
{
    output->phase = phase;
    watch_stop(&output->hold_timer);
    if (phase == OUTPUT_CLOSED || phase == OUTPUT_HOLDING)
        watch_stop(&output->idle_timer);
    if (phase == OUTPUT_FLUSHING && output->transform)
        watch_after(&output->overdue_timer, CLIENT_PATIENCE_SECONDS);
    else if (phase < OUTPUT_FLUSHING)
        watch_stop(&output->overdue_timer);
}

bool output_is_stream(const struct output *output)
{
    return output->sink && sink_is_stream(output->sink);
}

bool output_is_settled(const struct output *output)
{
    return output->phase == OUTPUT_HOLDING && !output->transform &&
           output->session->settings->close_wait > 0;
}

void output_begin_post(struct output *output, int segment, bool is_new, bool writes)
{
    output->newcomer = is_new ? segment : NO_SEGMENT;
    output->writes = writes;
    if (output->sink) {
        enter(output, OUTPUT_JOINING);
        return;
    }
    struct activity *activity = &output->activity;
    struct path_query query = {output->session->settings, activity->path, PATHS_WRITE,
                               output->transform, .options = activity->options};
    paths_begin(&output->paths, &query);
    activity_begin(activity);
    if (output->session->output_closed)
        log_write(LOG_WARNING,
                  "session %" PRIu64 ": segment %d came after %s was closed, and opens it again; "
                  "raise -w to keep it open for late segments",
                  activity->number, segment, activity->path);
    enter(output, OUTPUT_RESOLVING);
}

static enum status admit(void *owner, const char *path, struct error *error)
{
    return guard_check_write(&((struct output *)owner)->paths.guard, path, error);
}

static void wake(void *owner)
{
    struct output *output = owner;
    output->wake(output->owner);
}

static void count_work(void *owner, double seconds)
{
    activity_count_work(&((struct output *)owner)->activity, seconds);
}

static void warn(void *owner, const char *text)
{
    activity_warn(&((struct output *)owner)->activity, text);
}

static enum status open_sink(struct output *output, struct error *error)
{
    struct session *session = output->session;
    struct sink_plan plan = {
        .path = output->paths.files.items[0],
        .settings = session->settings,
        .transform = output->transform,
        .options = &output->paths.location.options,
        .query_id = session_query_id(session),
        .earlier_queries = session->earlier_queries + session->failed_attempts,
        .statement = output->statement,
        .segment_count = output->activity.expected_segments,
        .record = session->record,
        .wake = wake,
        .count_work = count_work,
        .warn = warn,
        .admit = admit,
        .owner = output,
    };
    output->sink = sink_open(&plan, error);
    if (!output->sink)
        return STATUS_ERROR;
    enter(output, OUTPUT_JOINING);
    return STATUS_OK;
}

static enum status join(struct output *output, struct error *error)
{
    enum status status = sink_join(output->sink, output->newcomer, output->writes, error);
    if (status != STATUS_END)
        return status;
    enter(output, output->writes ? OUTPUT_APPENDING : OUTPUT_OPEN);
    return STATUS_OK;
}

static enum status resolve(struct output *output, struct error *error)
{
    enum status status = paths_step(&output->paths, error);
    return status == STATUS_END ? open_sink(output, error) : status;
}

size_t output_body_limit(const struct output *output)
{
    int64_t roll = output->paths.location.options.roll;
    return roll > 0 ? (size_t)roll / 8 : SIZE_MAX;
}

static enum status append(struct output *output, struct body *body, struct error *error)
{
    if (!sink_is_in_body(output->sink))
        output->body_size = body->size;
    enum status status = sink_append(output->sink, body, error);
    if (status == STATUS_OK)
        activity_moved = 1;
    if (status == STATUS_END) {
        activity_count(&output->activity, output->body_size, 0);
        enter(output, OUTPUT_OPEN);
    }
    return status;
}

bool output_drop_body(struct output *output)
{
    if (output->phase != OUTPUT_APPENDING || sink_is_in_body(output->sink))
        return false;
    enter(output, OUTPUT_OPEN);
    return true;
}

enum status output_confirm(struct output *output, struct error *error)
{
    return output->sink ? sink_confirm(output->sink, error) : STATUS_OK;
}

static bool more_may_come(const struct output *output)
{
    return output->activity.segments < output->activity.expected_segments;
}

/* As much of -w as a segment will wait for its reply. */
static double capped_wait(const struct output *output)
{
    double wait = (double)output->session->settings->close_wait;
    return wait < LONGEST_HOLD_SECONDS ? wait : LONGEST_HOLD_SECONDS;
}

void output_wind_down(struct output *output)
{
    if (!output->sink)
        return;
    bool awaits = more_may_come(output) && sink_minds_late_segments(output->sink);
    enter(output, awaits ? OUTPUT_AWAITING : OUTPUT_FLUSHING);
    /* An upload cannot be opened again, so there -w must come before the draft is published. */
    double wait = sink_uploads(output->sink) ? capped_wait(output) : 0;
    if (awaits)
        watch_after(&output->hold_timer, wait > 0 ? wait : LATE_SEGMENT_SECONDS);
}

/* How long the output outlives the last DONE. */
static double hold_seconds(const struct output *output)
{
    double wait = (double)output->session->settings->close_wait;
    if (wait == 0)
        return output_is_stream(output) && more_may_come(output) ? LATE_SEGMENT_SECONDS : 0;
    if (!output->transform)
        return sink_uploads(output->sink) && !more_may_come(output) ? 0 : wait;
    /* The reply must wait for the exit status, and so for the hold. */
    return more_may_come(output) ? capped_wait(output) : 0;
}

static enum status flush(struct output *output, struct error *error)
{
    enum status status = sink_flush(output->sink, error);
    if (status != STATUS_END)
        return status;
    double hold = hold_seconds(output);
    output->outcome = "complete";
    enter(output, hold > 0 ? OUTPUT_HOLDING : OUTPUT_FINISHING);
    if (hold > 0)
        watch_after(&output->hold_timer, hold);
    return STATUS_OK;
}

enum status output_step(struct output *output, struct body *body, struct error *error)
{
    switch (output->phase) {
    case OUTPUT_RESOLVING:
        return resolve(output, error);
    case OUTPUT_JOINING:
        return join(output, error);
    case OUTPUT_APPENDING:
        return append(output, body, error);
    case OUTPUT_FLUSHING:
        return flush(output, error);
    default:
        return sink_finish(output->sink, error);
    }
}

void output_close(struct output *output, const struct error *failure)
{
    output->session->output_closed |= output_is_stream(output) && output->session->record->opened;
    sink_close(output->sink, failure != NULL);
    output->sink = NULL;
    paths_free(&output->paths);
    activity_end(&output->activity, output->outcome, failure);
    enter(output, OUTPUT_CLOSED);
}

static void start_idle_timer(struct output *output)
{
    watch_after(&output->idle_timer, (double)output->session->settings->idle_timeout);
}

void output_watch_idleness(struct output *output, bool segment_connected)
{
    bool stream = output_is_stream(output);
    if (stream ? segment_connected || output->phase == OUTPUT_HOLDING
               : output->phase != OUTPUT_OPEN)
        watch_stop(&output->idle_timer);
    /* A pipe that polls for its reader must not keep restarting the clock. */
    else if (!stream || !output->idle_timer.started)
        start_idle_timer(output);
}

static void finish(void *owner)
{
    struct output *output = owner;
    enter(output, output->phase == OUTPUT_AWAITING ? OUTPUT_FLUSHING : OUTPUT_FINISHING);
    output->resume(output->owner);
}

static void on_idle(void *owner)
{
    struct output *output = owner;
    struct error cause;
    /* Leaving half a row in a pipe would join it to the next writer's first. */
    if (!output->transform && sink_is_in_body(output->sink)) {
        start_idle_timer(output);
        return;
    }
    /* The query can go on later only if all its rows so far have reached a file or a reader. */
    if (!output->transform && output->phase == OUTPUT_OPEN &&
        (!output_is_stream(output) || sink_flush(output->sink, &cause) == STATUS_END)) {
        output->outcome = "idle, so closed (-k); a slow query may still go on";
        finish(output);
        return;
    }
    error_set(&cause, "no segment was connected for %" PRId64 " s (-k)",
              output->session->settings->idle_timeout);
    output->activity.abort(&output->activity, &cause);
}

static void warn_overdue(void *owner)
{
    struct output *output = owner;
    watch_stop(&output->overdue_timer);
    log_write(LOG_WARNING,
              "session %" PRIu64 ": transform %s is still running after its input ended; a query "
              "that waits longer than its gpfdist_retry_timeout (300 s by default) fails with a "
              "connection error, although the transform may finish",
              output->activity.number, output->transform->name);
}

void output_warn_if_overdue(struct output *output)
{
    if (output->overdue_timer.started)
        warn_overdue(output);
}

void output_prepare(struct output *output)
{
    watch_timer(&output->idle_timer, on_idle, output);
    watch_timer(&output->hold_timer, finish, output);
    watch_timer(&output->overdue_timer, warn_overdue, output);
}
