#include "session/reading.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/log.h"
#include "base/loop.h"
#include "base/system.h"
#include "session/activity.h"
#include "session/cutter.h"
#include "source/file.h"

TAILQ_HEAD(reader_queue, reader);

struct reading {
    struct activity activity;
    struct session *session;
    struct reader_queue ready, busy; /* turns go to the first ready one, which then goes last */
    struct watch pump;
    struct paths paths;
    struct source_context context;
    struct input_plan plan;
    struct cutter *cutter; /* NULL until the paths are resolved */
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

static struct reader_queue *queue_of(const struct reader *reader)
{
    return reader->ready ? &reader->reading->ready : &reader->reading->busy;
}

static void requeue(struct reader *reader, bool ready)
{
    TAILQ_REMOVE(queue_of(reader), reader, link);
    reader->ready = ready;
    TAILQ_INSERT_TAIL(queue_of(reader), reader, link);
}

static void destroy(struct reading *reading)
{
    watch_stop(&reading->pump);
    cutter_close(reading->cutter);
    paths_free(&reading->paths);
    activity_free(&reading->activity);
    free(reading);
}

static void end(struct reading *reading, const char *outcome, const struct error *failure)
{
    struct session *session = reading->session;
    bool opened = reading->cutter != NULL;
    struct reader_queue readers = TAILQ_HEAD_INITIALIZER(readers);
    TAILQ_CONCAT(&readers, &reading->ready, link);
    TAILQ_CONCAT(&readers, &reading->busy, link);
    activity_end(&reading->activity, outcome, failure);
    /* The source is released first, so that a client that sees the end finds its pipe free. */
    destroy(reading);
    struct reader *reader;
    TAILQ_FOREACH (reader, &readers, link) {
        reader->reading = NULL;
        (opened ? reader->methods->finish : reader->methods->refuse)(reader, failure);
    }
    session_set_failure(session, failure);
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

static enum status open_source(struct reading *reading, struct error *error)
{
    enum status status = paths_step(&reading->paths, error);
    if (status != STATUS_END)
        return status;
    reading->cutter =
        cutter_open(reading->plan, (size_t)reading->session->settings->max_row, error);
    if (!reading->cutter)
        return STATUS_ERROR;
    totals.source_size += reading->paths.total_size;
    reading->activity.source_size = reading->paths.streams ? 0 : reading->paths.total_size;
    struct reader *reader;
    TAILQ_FOREACH (reader, &reading->ready, link)
        reader->methods->accept(reader, reading->paths.streams);
    return STATUS_OK;
}

static void give_turn(struct reading *reading, struct reader *reader, struct batch batch)
{
    /* Turns start at one block and double, so that a small load is still shared out. */
    batch.count = size_min(batch.count, reader->turn_blocks);
    reader->turn_blocks = size_min(2 * reader->turn_blocks, BATCH_BLOCK_LIMIT);
    bool ready = true;
    size_t taken = reader->methods->take(reader, &batch, &ready);
    for (size_t i = 0; i < taken; i++)
        activity_count(&reading->activity, batch.blocks[i].size, batch.blocks[i].rows);
    cutter_take(reading->cutter, taken);
    requeue(reader, ready);
}

static enum status deal(struct reading *reading, struct error *error)
{
    struct reader *reader = TAILQ_FIRST(&reading->ready);
    if (!reader && cutter_has_blocks(reading->cutter))
        return STATUS_WAIT;
    struct batch batch;
    enum status status = cutter_next(reading->cutter, &batch, error);
    if (status == STATUS_OK && batch.count > 0 && reader)
        give_turn(reading, reader, batch);
    return status;
}

static void count_source_bytes(struct reading *reading)
{
    uint64_t fresh = reading->context.bytes_read - reading->activity.source_bytes;
    reading->activity.source_bytes += fresh;
    totals.source_bytes += fresh;
    if (fresh > 0)
        activity_moved = 1;
}

static void pump(void *owner)
{
    struct reading *reading = owner;
    struct error error;
    double deadline = system_now() + ACTIVITY_SLICE_SECONDS;
    /* Blocks cut in an earlier slice still point into the file, which may have shrunk since. */
    enum status status = file_source_check(&reading->context, &error);
    while (status == STATUS_OK) {
        status = reading->cutter ? deal(reading, &error) : open_source(reading, &error);
        if (system_now() > deadline)
            break;
    }
    count_source_bytes(reading);
    if (status == STATUS_OK)
        watch_soon(&reading->pump);
    else if (status != STATUS_WAIT)
        end(reading, "complete", status == STATUS_ERROR ? &error : NULL);
}

static void wake(void *owner)
{
    struct reading *reading = owner;
    if (!reading->pump.started)
        watch_soon(&reading->pump);
}

static struct reading *start(struct session *session, const struct request *request,
                             struct error *error)
{
    const struct settings *settings = session->settings;
    struct path_query query = {.directory = settings->directory, .trusted = settings->files};
    if (session_choose_transform(request, settings, &query.transform, error) != STATUS_OK)
        return NULL;
    struct reading *reading = calloc(1, sizeof *reading);
    if (!reading ||
        !activity_describe(&reading->activity, request, session_path(request, settings))) {
        if (reading)
            destroy(reading);
        error_no_memory(error);
        return NULL;
    }
    reading->session = session;
    TAILQ_INIT(&reading->ready);
    TAILQ_INIT(&reading->busy);
    watch_timer(&reading->pump, pump, reading);
    query.text = reading->activity.path;
    paths_begin(&reading->paths, &query);
    reading->context = (struct source_context){.wake = wake, .owner = reading};
    reading->plan = (struct input_plan){
        .paths = &reading->paths,
        .context = &reading->context,
        .format = request->format,
        .terminator_named = request->terminator_named,
        .header_row = request->header_row,
        .verbatim = settings->verbatim,
    };
    reading->activity.abort = abort_reading;
    activity_begin(&reading->activity);
    session_run(session, reading);
    return reading;
}

static void attach(struct reading *reading, struct reader *reader, int segment)
{
    reader->reading = reading;
    reader->ready = true;
    reader->turn_blocks = 1;
    TAILQ_INSERT_HEAD(&reading->ready, reader, link);
    reading->activity.segments++;
    log_write(LOG_VERBOSE, "session %" PRIu64 ": segment %d joined", reading->activity.number,
              segment == SEGMENT_UNKNOWN ? 0 : segment);
    if (reading->cutter)
        reader->methods->accept(reader, reading->paths.streams);
    wake(reading);
}

/* Reading again would double the rows, so a late segment gets only the outcome. */
static void answer_late(struct session *session, struct reader *reader)
{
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
        attach(session->run, reader, request->segment);
    else if (good)
        answer_late(session, reader);
    return good ? STATUS_OK : STATUS_ERROR;
}

void reading_ready(struct reader *reader)
{
    if (!reader->reading || reader->ready)
        return;
    requeue(reader, true);
    wake(reader->reading);
}

void reading_leave(struct reader *reader)
{
    struct reading *reading = reader->reading;
    if (!reading)
        return;
    TAILQ_REMOVE(queue_of(reader), reader, link);
    reader->reading = NULL;
    if (TAILQ_EMPTY(&reading->ready) && TAILQ_EMPTY(&reading->busy))
        end(reading, "stopped early: every segment left", NULL);
}
