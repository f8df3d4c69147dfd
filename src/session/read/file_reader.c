#include "session/read/file_reader.h"

#include "base/loop.h"
#include "paths/listing.h"
#include "session/activity.h"

static void keep_warning(void *owner, const char *text)
{
    struct file_reader *reader = owner;
    reader->warning_count++;
    if (reader->warnings.count <= ACTIVITY_WARNING_LIMIT)
        (void)!string_list_add(&reader->warnings, strdup(text));
}

void file_reader_begin(struct file_reader *reader, struct shared_read *shared, size_t reader_index,
                       void (*wake)(void *reader))
{
    reader->shared = shared;
    reader->reader_index = reader_index;
    reader->context = (struct source_context){
        wake, keep_warning, reader, .may_wait = shared->listed && shared->paths.query.transform};
}

static size_t count_readers(const struct shared_read *shared)
{
    const struct path_query *query = &shared->paths.query;
    /* With --verbatim one file may go on in the next. */
    if (query->purpose == PATHS_SAMPLE || shared->plan.verbatim)
        return 1;
    if (query->transform)
        return (size_t)query->transform->jobs;
    /* Pipes may be written in turn. */
    if (query->settings->workers == 0 || shared->paths.streams)
        return 1;
    /* None to spare: two decoders that alternate on a core push each other out of its cache. */
    return (size_t)query->settings->workers;
}

static enum status list(struct file_reader *reader)
{
    struct shared_read *shared = reader->shared;
    struct paths *paths = &shared->paths;
    enum status status = paths_step(paths, &reader->error);
    if (status == STATUS_END)
        status = listing_check_some(paths, &reader->error);
    if (status != STATUS_END)
        return status;
    if (input_plan_adopt_options(&shared->plan, &reader->error) != STATUS_OK)
        return STATUS_ERROR;
    for (size_t i = 0; i < paths->warnings.count; i++)
        keep_warning(reader, paths->warnings.items[i]);
    const struct table_options *options = &paths->location.options;
    bool unchecked = shared->plan.verbatim || options->columns.count > 0;
    shared->headers.rule =
        options->headers == HEADERS_USUAL && unchecked ? HEADERS_ANY : options->headers;
    size_t readers = count_readers(shared);
    unsigned workers = shared->plan.codec_thread_limit = (unsigned)paths->query.settings->workers;
    shared->plan.codec_threads =
        workers / (unsigned)size_max(size_min(readers, paths->files.count), 1);
    shared->listed = true;
    reader->context.may_wait = paths->query.transform != NULL;
    return file_queue_open(&shared->queue, readers, paths->files.count, &reader->error);
}

static enum status open_cutter(struct file_reader *reader)
{
    struct shared_read *shared = reader->shared;
    struct input_plan plan = shared->plan;
    plan.context = &reader->context;
    plan.reader_index = reader->reader_index;
    reader->cutter = cutter_open(plan, (size_t)shared->paths.query.settings->max_row,
                                 &shared->headers, &reader->error);
    return reader->cutter ? STATUS_OK : STATUS_ERROR;
}

static enum status fill(struct file_reader *reader)
{
    enum status status = block_buffer_fill(reader->buffer, reader->cutter, &reader->error);
    /* Without workers, no reader takes a step while a buffer is being dealt. */
    bool goes_on = reader->shared->paths.query.settings->workers > 0 || reader->buffer->open_ended;
    return status == STATUS_OK && reader->buffer->ready && goes_on
               ? block_buffer_keep(reader->buffer, reader->cutter, &reader->error)
               : status;
}

void file_reader_step(struct file_reader *reader)
{
    assert(loop_is_this_thread != file_reader_suits_worker(reader) &&
           loop_is_this_thread != reader->job.out);
    reader->status = reader->cutter           ? fill(reader)
                     : reader->shared->listed ? open_cutter(reader)
                                              : list(reader);
}

void file_reader_close(struct file_reader *reader)
{
    cutter_close(reader->cutter);
    reader->cutter = NULL;
}

void file_reader_free(struct file_reader *reader)
{
    assert(!reader->job.out);
    file_reader_close(reader);
    for (size_t i = 0; i < READER_BUFFERS; i++)
        block_buffer_free(&reader->buffers[i]);
    string_list_free(&reader->warnings);
    free(reader);
}
