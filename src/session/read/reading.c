#include "session/read/reading.h"

#include "base/log.h"
#include "base/loop.h"
#include "base/system.h"
#include "base/text.h"
#include "session/read/pipeline.h"

/* A segment of the same query is never this late, unless it was held up or its ids were reused. */
static const double SUSPECT_LATENESS_SECONDS = 300;

TAILQ_HEAD(reader_queue, reader);

struct reading {
    struct activity activity;
    struct session *session;
    /* By state. Turns go to the first ready one, which then goes last. */
    struct reader_queue readers[READER_STATE_COUNT];
    struct pace_group paces;
    struct watch pump, rest_timer;
    struct pipeline *pipeline;
    const struct paths *paths; /* NULL until the source is open */
};

/* The session keeps one bit for each segment id, from SEGMENT_UNKNOWN up. */
static bool was_served(const struct session *session, int segment)
{
    size_t bit = (size_t)(segment - SEGMENT_UNKNOWN);
    return segment != SEGMENT_UNKNOWN && bit / 8 < session->segments_size &&
           (((const uint8_t *)session->segments)[bit / 8] >> bit % 8 & 1);
}

static bool mark_served(struct session *session, int segment)
{
    size_t bit = (size_t)(segment - SEGMENT_UNKNOWN);
    if (!session_reserve(session, bit / 8 + 1))
        return false;
    ((uint8_t *)session->segments)[bit / 8] |= (uint8_t)(1U << bit % 8);
    return true;
}

static struct segment_stats *stats_of(const struct reader *reader)
{
    return segment_stats_at(&reader->reading->activity.segment_stats, reader->stats_index);
}

static void requeue(struct reader *reader, enum reader_state state)
{
    struct reader_queue *readers = reader->reading->readers;
    TAILQ_REMOVE(&readers[reader->state], reader, link);
    if (reader->state == READER_FULL || state == READER_FULL) {
        double now = system_now();
        if (reader->state == READER_FULL)
            pace_wake(&reader->reading->paces, &reader->pace, now);
        if (state == READER_FULL)
            pace_fill(&reader->pace, now);
        segment_stats_block(stats_of(reader), state == READER_FULL, now);
    }
    reader->state = state;
    TAILQ_INSERT_TAIL(&readers[state], reader, link);
}

static void destroy(struct reading *reading)
{
    watch_stop(&reading->pump);
    watch_stop(&reading->rest_timer);
    pipeline_release(reading->pipeline);
    activity_free(&reading->activity);
    free(reading);
}

static void end(struct reading *reading, const char *outcome, const struct error *failure)
{
    struct session *session = reading->session;
    bool opened = reading->paths != NULL;
    struct reader_queue readers = TAILQ_HEAD_INITIALIZER(readers);
    for (int state = 0; state < READER_STATE_COUNT; state++)
        TAILQ_CONCAT(&readers, &reading->readers[state], link);
    activity_end(&reading->activity, outcome, failure);
    struct reader *reader = TAILQ_FIRST(&readers);
    for (size_t i = 0; reader && opened && i < reading->activity.warnings.count; i++)
        reader->methods->warn(reader, reading->activity.warnings.items[i]);
    /* The source is released first, so that a client that sees the end finds its pipe free. */
    destroy(reading);
    TAILQ_FOREACH (reader, &readers, link) {
        reader->reading = NULL;
        (opened ? reader->methods->finish : reader->methods->refuse)(reader, failure);
    }
    session_set_failure(session, failure);
    session->served_at = system_now();
    /* With no row sent, the next request may as well try for itself. */
    (opened ? session_rest : session_forget)(session);
}

static void abort_reading(struct activity *activity, const struct error *cause)
{
    struct error failure;
    error_refuse(&failure, cause->code, NULL, "%s before %s was read whole", cause->text,
                 activity->path);
    end(CONTAINER_OF(activity, struct reading, activity), NULL, &failure);
}

static void accept_readers(struct reading *reading)
{
    const struct paths *paths = reading->paths;
    totals.source_size += paths->total_size;
    reading->activity.source_size = paths->streams ? 0 : paths->total_size;
    reading->activity.reads_several_files = !paths->streams && paths->files.count > 1;
    struct reader *reader;
    TAILQ_FOREACH (reader, &reading->readers[READER_READY], link)
        reader->methods->accept(reader, paths->streams);
}

/* The bytes of rows still to deal, if the rest of the source unpacks as it has so far. The end of a
 * pipe may always be near, but the longer it has run, the less its tail matters. */
static double bytes_left(const struct reading *reading)
{
    double size = (double)reading->activity.source_size,
           read = (double)reading->activity.source_bytes;
    double at_hand = (double)pipeline_at_hand(reading->pipeline),
           cut = (double)reading->activity.bytes + at_hand;
    return at_hand + (read > 0 && read <= size ? (size - read) * cut / read : cut / 4);
}

static enum status deal(struct reading *reading, double now)
{
    struct reader *reader = TAILQ_FIRST(&reading->readers[READER_READY]);
    if (!reader)
        return STATUS_WAIT;
    reading->paces.left = bytes_left(reading);
    size_t allowance = pace_allowance(&reading->paces, &reader->pace, now);
    if (allowance == 0) {
        requeue(reader, READER_RESTING);
        if (!reading->rest_timer.started)
            watch_after(&reading->rest_timer, pace_tick(&reading->paces));
        return STATUS_OK;
    }
    struct batch batch = block_buffer_offer(pipeline_buffer(reading->pipeline), allowance);
    requeue(reader, reader->methods->take(reader, &batch, allowance));
    for (size_t i = 0; i < batch.count; i++)
        activity_count(&reading->activity, batch.blocks[i].size, batch.blocks[i].rows);
    pace_give(&reader->pace, batch_size(&batch), now);
    if (stats_of(reader))
        stats_of(reader)->bytes += batch_size(&batch);
    pipeline_take(reading->pipeline, batch.count);
    return STATUS_OK;
}

static enum status step(struct reading *reading, double now, struct error *error)
{
    if (!reading->paths && (reading->paths = pipeline_paths(reading->pipeline)))
        accept_readers(reading);
    enum status status = pipeline_step(reading->pipeline, error);
    return status == STATUS_OK && pipeline_buffer(reading->pipeline) ? deal(reading, now) : status;
}

static enum holdup holdup_after(const struct reading *reading, enum status status)
{
    if (status != STATUS_WAIT || !TAILQ_EMPTY(&reading->readers[READER_PREPARING]))
        return HOLDUP_WORK;
    return pipeline_buffer(reading->pipeline) ? HOLDUP_SEGMENTS : HOLDUP_SOURCE;
}

static void pump(void *owner)
{
    struct reading *reading = owner;
    struct error error;
    enum status status = STATUS_OK;
    struct stopwatch quantum = stopwatch_start();
    double now = quantum.started;
    while (status == STATUS_OK && now < quantum.started + ACTIVITY_QUANTUM_SECONDS) {
        status = step(reading, now, &error);
        now = system_now();
    }
    activity_end_quantum(&reading->activity, &quantum, holdup_after(reading, status));
    if (status == STATUS_OK)
        watch_soon(&reading->pump);
    else if (status != STATUS_WAIT)
        end(reading, "complete", status == STATUS_ERROR ? &error : NULL);
}

static void wake(void *owner)
{
    struct reading *reading = owner;
    if (reading->pump.started)
        return;
    activity_hold(&reading->activity, HOLDUP_WORK);
    watch_soon(&reading->pump);
}

static void end_rests(void *owner)
{
    struct reading *reading = owner;
    for (struct reader *reader; (reader = TAILQ_FIRST(&reading->readers[READER_RESTING]));)
        requeue(reader, READER_READY);
    wake(reading);
}

static enum status open_pipeline(struct reading *reading, const struct request *request,
                                 struct error *error)
{
    struct settings *settings = reading->session->settings;
    struct pipeline_plan plan = {
        .query = {settings, reading->activity.path,
                  request->headers[HEADER_SAMPLE] ? PATHS_SAMPLE : PATHS_READ,
                  .options = reading->activity.options, .statement = request_statement(request)},
        .settings = settings,
        .table = &request->table,
        .activity = &reading->activity,
        .wake = wake,
        .owner = reading,
    };
    if (session_choose_transform(request, settings, &plan.query.transform, error) == STATUS_OK)
        reading->pipeline = pipeline_open(&plan, error);
    return reading->pipeline ? STATUS_OK : STATUS_ERROR;
}

static struct reading *start(struct session *session, const struct request *request,
                             struct error *error)
{
    struct reading *reading = memory_allocate(sizeof *reading, error);
    if (!reading)
        return NULL;
    reading->session = session;
    enum status status = activity_describe(&reading->activity, request, session)
                             ? open_pipeline(reading, request, error)
                             : error_no_memory(error);
    if (status != STATUS_OK) {
        destroy(reading);
        return NULL;
    }
    for (int state = 0; state < READER_STATE_COUNT; state++)
        TAILQ_INIT(&reading->readers[state]);
    watch_timer(&reading->pump, pump, reading);
    watch_timer(&reading->rest_timer, end_rests, reading);
    reading->paces.expected = (size_t)request->segment_count;
    reading->activity.abort = abort_reading;
    activity_begin(&reading->activity);
    session_run(session, reading);
    return reading;
}

static void attach(struct reading *reading, struct reader *reader, const struct request *request)
{
    int segment = request->segment;
    reader->reading = reading;
    reader->stats_index =
        segment_stats_add(&reading->activity.segment_stats, segment, request->peer);
    TAILQ_INSERT_HEAD(&reading->readers[READER_READY], reader, link);
    pace_join(&reading->paces, &reader->pace, system_now());
    reading->activity.segments++;
    log_write(LOG_VERBOSE, "session %" PRIu64 ": segment %d joined", reading->activity.number,
              segment == SEGMENT_UNKNOWN ? 0 : segment);
    if (reading->paths)
        reader->methods->accept(reader, reading->paths->streams);
    wake(reading);
}

/* Reading again would double the rows, so a late segment gets only the outcome. */
static void answer_late(struct session *session, struct reader *reader,
                        const struct request *request)
{
    double lateness = system_now() - session->served_at;
    if (lateness > SUSPECT_LATENESS_SECONDS && !session->failure_code)
        log_write(LOG_WARNING,
                  "segment %d came %s after the read of %s (xid %s) had ended, and gets no rows; "
                  "if this is a new query with an old one's ids, run it again",
                  request->segment == SEGMENT_UNKNOWN ? 0 : request->segment,
                  text_duration(lateness).text, session_path(request, session->settings),
                  request->headers[HEADER_XID]);
    struct error failure;
    session_get_failure(session, &failure);
    reader->methods->accept(reader, false);
    reader->methods->finish(reader, session->failure_code ? &failure : NULL);
    session_rest(session);
}

enum status reading_join(struct reader *reader, struct session *session,
                         const struct request *request, struct settings *settings,
                         struct error *error)
{
    /* An id that was already served belongs to a new query that reuses the old one's key. */
    if (session && !session->run && was_served(session, request->segment)) {
        session_forget(session);
        session = NULL;
    }
    bool fresh = !session;
    if (fresh && !(session = session_create(request, settings, error)))
        return STATUS_ERROR;
    bool good = mark_served(session, request->segment);
    if (!good)
        error_no_memory(error);
    if (fresh && !(good && start(session, request, error))) {
        session_forget(session);
        return STATUS_ERROR;
    }
    if (good && session->run)
        attach(session->run, reader, request);
    else if (good)
        answer_late(session, reader, request);
    return good ? STATUS_OK : STATUS_ERROR;
}

void reading_update(struct reader *reader, enum reader_state state)
{
    if (!reader->reading || reader->state == state)
        return;
    requeue(reader, state);
    wake(reader->reading);
}

void reading_leave(struct reader *reader)
{
    struct reading *reading = reader->reading;
    if (!reading)
        return;
    TAILQ_REMOVE(&reading->readers[reader->state], reader, link);
    segment_stats_block(stats_of(reader), false, system_now());
    pace_leave(&reading->paces, &reader->pace);
    reader->reading = NULL;
    if (reading->paces.count == 0)
        end(reading, "stopped early: every segment left", NULL);
}
