#include "session/read/pipeline.h"

#include "session/read/file_reader.h"

/* A reader with this much waiting to be dealt rests, which bounds the memory of long rows. */
#define READER_BACKLOG (2 * MIB)

struct report private_report = {.lock = PTHREAD_MUTEX_INITIALIZER};

struct pipeline {
    struct pipeline_plan plan;
    char *text;
    struct shared_read shared;
    struct job_group group;
    struct file_reader *readers[WORKER_LIMIT];
    size_t reader_count, next_on_loop;
    bool open, flowing, released;
    const struct file_reader *failed;

    TAILQ_HEAD(, block_buffer) ready;
    struct block_buffer *open_ended;
    size_t at_hand;

    /* What readers have handed over, from any thread. */
    pthread_mutex_t lock;
    TAILQ_HEAD(, block_buffer) filled;
    uint64_t bytes_read;
};

static void wake_reader(void *owner)
{
    struct file_reader *reader = owner;
    const struct pipeline *pipeline = reader->owner;
    if (pipeline->released) /* closing one reader can let the next one's converter start */
        return;
    if (reader->status == STATUS_WAIT)
        reader->status = STATUS_OK;
    pipeline->plan.wake(pipeline->plan.owner);
}

static void hand_over(struct pipeline *pipeline, struct file_reader *reader)
{
    struct block_buffer *buffer = reader->buffer;
    pthread_mutex_lock(&pipeline->lock);
    pipeline->bytes_read += reader->context.bytes_read;
    reader->context.bytes_read = 0;
    if (buffer && buffer->ready && reader->status != STATUS_ERROR) {
        /* An open-ended one waits for all other rows, so it must not hold them up. */
        buffer->handed_over = buffer->open_ended ? 1 : size_max(buffer->size, 1);
        TAILQ_INSERT_TAIL(&pipeline->filled, buffer, link);
        reader->buffer = NULL;
    }
    pthread_mutex_unlock(&pipeline->lock);
}

static void take_over(struct pipeline *pipeline)
{
    pthread_mutex_lock(&pipeline->lock);
    activity_count_source(pipeline->plan.activity, pipeline->bytes_read);
    pipeline->bytes_read = 0;
    for (struct block_buffer *buffer; (buffer = TAILQ_FIRST(&pipeline->filled));) {
        TAILQ_REMOVE(&pipeline->filled, buffer, link);
        pipeline->flowing = true;
        pipeline->at_hand += buffer->size;
        if (buffer->open_ended)
            pipeline->open_ended = buffer;
        else
            TAILQ_INSERT_TAIL(&pipeline->ready, buffer, link);
    }
    pthread_mutex_unlock(&pipeline->lock);
}

/* Takes all that the steps of a reader have brought, once it is back. */
static void collect(struct pipeline *pipeline, struct file_reader *reader)
{
    assert(!reader->job.out);
    for (size_t i = 0; i < reader->warning_count; i++)
        activity_warn(pipeline->plan.activity, i < reader->warnings.count
                                                   ? reader->warnings.items[i]
                                                   : "(no memory for its text)");
    if (reader->warning_count > 0)
        string_list_free(&reader->warnings);
    reader->warning_count = 0;
    pipeline->open |= reader->cutter != NULL;
    if (reader->status == STATUS_ERROR && !pipeline->failed)
        pipeline->failed = reader;
    hand_over(pipeline, reader);
    take_over(pipeline);
}

/* False if the reader has none left, or has enough waiting to be dealt. */
static bool choose_buffer(struct file_reader *reader)
{
    size_t backlog = 0;
    for (size_t i = 0; i < READER_BUFFERS; i++) {
        size_t size = reader->buffers[i].handed_over;
        backlog += size;
        if (!reader->buffer && size == 0)
            reader->buffer = &reader->buffers[i];
    }
    return reader->buffer && backlog < READER_BACKLOG;
}

/* Whether a reader that is not out could get further. If so, it has a buffer. */
static bool make_ready(struct pipeline *pipeline, struct file_reader *reader)
{
    assert(!reader->job.out);
    if ((reader->status != STATUS_OK && reader->changes == pipeline->shared.queue.changes) ||
        !choose_buffer(reader))
        return false;
    reader->changes = pipeline->shared.queue.changes;
    reader->status = STATUS_OK;
    return true;
}

static enum status work(struct job *job)
{
    struct file_reader *reader = CONTAINER_OF(job, struct file_reader, job);
    bool opening = reader->reader_index == 0 && !reader->cutter;
    file_reader_step(reader);
    /* The request is accepted as soon as the first file is open. */
    if (reader->status != STATUS_OK || (opening && reader->cutter) ||
        !file_reader_suits_worker(reader))
        return STATUS_END;
    if (!reader->buffer->ready)
        return STATUS_OK;
    if (reader->warning_count > 0)
        return STATUS_END;
    /* Waiting for the loop to send it out again would idle the worker for two wake-ups. */
    hand_over(reader->owner, reader);
    return choose_buffer(reader) && job_report(job) ? STATUS_OK : STATUS_END;
}

static void on_report(struct job *job);
static void on_done(struct job *job);

static struct file_reader *add_reader(struct pipeline *pipeline)
{
    struct file_reader *reader = calloc(1, sizeof *reader);
    if (!reader)
        return NULL;
    file_reader_begin(reader, &pipeline->shared, pipeline->reader_count, wake_reader);
    reader->job = (struct job){work, on_done, &pipeline->group, .reported = on_report};
    reader->owner = pipeline;
    return pipeline->readers[pipeline->reader_count++] = reader;
}

/* Without memory for another reader, the others do its work. */
static void widen(struct pipeline *pipeline)
{
    struct file_queue *queue = &pipeline->shared.queue;
    if (pipeline->open && pipeline->reader_count < queue->reader_count &&
        (pipeline->flowing || pipeline->plan.query.transform) && file_queue_has_work(queue))
        while (pipeline->reader_count < queue->reader_count && add_reader(pipeline))
            continue;
}

static void send_out(struct pipeline *pipeline)
{
    widen(pipeline);
    for (size_t i = 0; i < pipeline->reader_count && !pipeline->failed; i++) {
        struct file_reader *reader = pipeline->readers[i];
        if (!reader->job.out && file_reader_suits_worker(reader) && make_ready(pipeline, reader))
            job_start(&reader->job);
    }
}

static void destroy_if_idle(struct pipeline *pipeline)
{
    for (size_t i = 0; i < pipeline->reader_count; i++)
        if (pipeline->readers[i]->job.out)
            return;
    for (size_t i = 0; i < pipeline->reader_count; i++)
        file_reader_free(pipeline->readers[i]);
    headers_free(&pipeline->shared.headers);
    seen_columns_free(&pipeline->shared.seen);
    expectations_free(&pipeline->shared.expectations);
    file_queue_free(&pipeline->shared.queue);
    paths_free(&pipeline->shared.paths);
    settings_release(pipeline->plan.settings);
    free(pipeline->text);
    free(pipeline);
}

static enum status close_on_worker(struct job *job)
{
    file_reader_close(CONTAINER_OF(job, struct file_reader, job));
    return STATUS_END;
}

/* Even closing a file can hang on a dead mount. */
static void retire(struct file_reader *reader)
{
    if (reader->job.out) {
        job_cancel(&reader->job);
    } else if (reader->cutter && reader->status != STATUS_END && file_reader_suits_worker(reader)) {
        reader->job.step = close_on_worker;
        job_start(&reader->job);
    } else {
        file_reader_close(reader);
    }
}

static void on_report(struct job *job)
{
    struct pipeline *pipeline = CONTAINER_OF(job, struct file_reader, job)->owner;
    if (pipeline->released)
        return;
    activity_count_work(pipeline->plan.activity, job->work_seconds);
    take_over(pipeline);
    send_out(pipeline);
    pipeline->plan.wake(pipeline->plan.owner);
}

static void on_done(struct job *job)
{
    struct file_reader *reader = CONTAINER_OF(job, struct file_reader, job);
    struct pipeline *pipeline = reader->owner;
    if (pipeline->released) {
        retire(reader);
        destroy_if_idle(pipeline);
        return;
    }
    activity_count_work(pipeline->plan.activity, job->work_seconds);
    collect(pipeline, reader);
    send_out(pipeline);
    pipeline->plan.wake(pipeline->plan.owner);
}

/* The readers of the loop alternate, a buffer or a wait at a time. */
static bool step_on_loop(struct pipeline *pipeline)
{
    for (size_t tried = 0; tried < pipeline->reader_count; tried++) {
        struct file_reader *reader = pipeline->readers[pipeline->next_on_loop];
        bool steps =
            !reader->job.out && !file_reader_suits_worker(reader) && make_ready(pipeline, reader);
        if (steps) {
            file_reader_step(reader);
            collect(pipeline, reader);
        }
        if (!steps || !reader->buffer)
            pipeline->next_on_loop = (pipeline->next_on_loop + 1) % pipeline->reader_count;
        if (steps)
            return true;
    }
    return false;
}

static bool has_ended(const struct pipeline *pipeline)
{
    for (size_t i = 0; i < pipeline->reader_count; i++)
        if (pipeline->readers[i]->job.out || pipeline->readers[i]->status != STATUS_END)
            return false;
    return true;
}

enum status pipeline_step(struct pipeline *pipeline, struct error *error)
{
    if (pipeline->failed) {
        *error = pipeline->failed->error;
        return STATUS_ERROR;
    }
    if (!TAILQ_EMPTY(&pipeline->ready))
        return STATUS_OK;
    send_out(pipeline);
    if (step_on_loop(pipeline))
        return STATUS_OK;
    if (!has_ended(pipeline))
        return STATUS_WAIT;
    struct shared_read *shared = &pipeline->shared;
    if (seen_columns_check(&shared->seen, &shared->paths.location.options.columns, error) !=
        STATUS_OK)
        return STATUS_ERROR;
    if (shared->plan.report && shared->plan.report->has_refusal)
        return error_set(error, "the files are not as the load was planned");
    if (shared->plan.report)
        shared->plan.report->is_complete = true;
    if (!pipeline->open_ended)
        return STATUS_END;
    TAILQ_INSERT_TAIL(&pipeline->ready, pipeline->open_ended, link);
    pipeline->open_ended = NULL;
    return STATUS_OK;
}

const struct paths *pipeline_paths(const struct pipeline *pipeline)
{
    return pipeline->open ? &pipeline->shared.paths : NULL;
}

const struct block_buffer *pipeline_buffer(const struct pipeline *pipeline)
{
    return TAILQ_FIRST(&pipeline->ready);
}

void pipeline_take(struct pipeline *pipeline, size_t count)
{
    struct block_buffer *buffer = TAILQ_FIRST(&pipeline->ready);
    pipeline->at_hand -= buffer->size;
    block_buffer_take(buffer, count);
    pipeline->at_hand += buffer->size;
    if (buffer->ready)
        return;
    TAILQ_REMOVE(&pipeline->ready, buffer, link);
    buffer->handed_over = 0;
    send_out(pipeline);
}

size_t pipeline_at_hand(const struct pipeline *pipeline)
{
    return pipeline->at_hand;
}

static enum status adopt_expectations(struct shared_read *shared, const char *text,
                                      struct error *error)
{
    if (!text)
        return STATUS_OK;
    shared->plan.expectations = &shared->expectations;
    shared->plan.report = &private_report;
    return expectations_parse(&shared->expectations, text, error);
}

struct pipeline *pipeline_open(const struct pipeline_plan *plan, struct error *error)
{
    struct pipeline *pipeline = memory_allocate(sizeof *pipeline, error);
    if (!pipeline)
        return NULL;
    pipeline->plan = *plan;
    settings_hold(plan->settings);
    TAILQ_INIT(&pipeline->ready);
    TAILQ_INIT(&pipeline->filled);
    pipeline->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    pipeline->text = strdup(plan->query.text);
    if (!pipeline->text || !add_reader(pipeline)) {
        pipeline_release(pipeline);
        error_no_memory(error);
        return NULL;
    }
    struct path_query query = plan->query;
    query.text = pipeline->text;
    query.options = query.options ? pipeline->text + (query.options - plan->query.text) : NULL;
    struct shared_read *shared = &pipeline->shared;
    paths_begin(&shared->paths, &query);
    shared->headers.lock = shared->seen.lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    shared->plan = (struct input_plan){
        .paths = &shared->paths,
        .format = plan->table->rows,
        .terminator_named = plan->table->terminator_named,
        .header_row = plan->table->header_row,
        .verbatim = plan->settings->verbatim,
        .queue = &shared->queue,
        .seen = &shared->seen,
    };
    if (adopt_expectations(shared, plan->settings->expectations, error) == STATUS_OK)
        return pipeline;
    pipeline_release(pipeline);
    return NULL;
}

void pipeline_release(struct pipeline *pipeline)
{
    if (!pipeline)
        return;
    pipeline->released = true;
    for (size_t i = 0; i < pipeline->reader_count; i++)
        retire(pipeline->readers[i]);
    destroy_if_idle(pipeline);
}
