#include "sink/sink.h"

#include <sys/stat.h>

#include "base/text.h"
#include "codec/file_kind.h"
#include "sink/body_writer.h"
#include "sink/preface.h"

struct sink {
    struct sink_plan plan;
    const struct codec *codec; /* or NULL */
    bool is_stream, is_file;   /* a device is neither */
    struct output_files files;
    struct watch retry;
    struct body_writer *writer;
    char *header; /* with its line end; or NULL */
    bool in_body;

    struct target *target; /* NULL until there is something to write, and once a draft is closed */
    uint64_t number;       /* of its file */
    struct preface preface;
    bool has_body;
    bool lacks_rows; /* the file has got only a header or an empty member from us */
};

static const struct file_suffix *suffix_for_writing(const char *path, size_t length)
{
    const struct file_suffix *suffix = file_suffix_of(path, length);
    return suffix && suffix->weight != SUFFIX_READING_ONLY ? suffix : NULL;
}

static void warn_if_misnamed(const struct sink *sink, const char *path)
{
    const struct file_suffix *suffix = file_suffix_of(path, strlen(path));
    struct error warning;
    if (!suffix || sink->plan.record->opened)
        return;
    error_set(&warning, "file %s gets plain text, although its suffix %s stands for %s", path,
              suffix->text, suffix->kind->name);
    sink->plan.warn(sink->plan.owner, warning.text);
}

static enum status choose_codec(struct sink *sink, const char *path, struct error *error)
{
    size_t length = strlen(path);
    const struct file_suffix *suffix = suffix_for_writing(path, length);
    if (!suffix) {
        warn_if_misnamed(sink, path);
        return STATUS_OK;
    }
    const struct file_suffix *inner = suffix_for_writing(path, length - strlen(suffix->text));
    char choices[128];
    file_suffixes_for_writing(choices, sizeof choices);
    if (!suffix->stands_for || *suffix->stands_for || inner)
        return error_refuse(error, 415, NULL, "cannot write %s%s files; use %s or no suffix",
                            inner ? inner->text : "", suffix->text, choices);
    const struct codec *codec = suffix->kind->codec;
    if (!codec->encoder.create)
        return error_refuse(error, 415, NULL, "this build has no %s support", codec->name);
    sink->codec = codec;
    return STATUS_OK;
}

static enum status check_options(const struct sink *sink, struct error *error)
{
    const struct table_options *options = sink->plan.options;
    if (options->mode == MODE_REPLACE && !sink->plan.settings->allows_replace)
        return error_refuse(error, 403, NULL,
                            "table option mode=replace needs a server with --allow-replace");
    const char *misplaced = sink->is_file ? NULL : table_options_find_used(options, FOR_FILES);
    if (misplaced)
        return error_refuse(error, 400, NULL,
                            "table option %s is for files, and not for a pipe, device or transform",
                            misplaced);
    return STATUS_OK;
}

static enum status prepare(struct sink *sink, struct error *error)
{
    const struct sink_plan *plan = &sink->plan;
    const char *header = plan->options->header;
    struct stat found;
    bool special = !plan->transform && stat(plan->path, &found) == 0 && !S_ISREG(found.st_mode);
    sink->is_stream = plan->transform || (special && S_ISFIFO(found.st_mode));
    sink->is_file = !plan->transform && !special;
    if (!sink->is_file && plan->record->position.inode != 0)
        return record_refuse_lost(plan->path, error);
    if (header && !(sink->header = text_format(
                        "%s%s", header, strchr("\r\n", header[strlen(header) - 1]) ? "" : "\n")))
        return error_no_memory(error);
    if (check_options(sink, error) != STATUS_OK ||
        (!plan->transform && choose_codec(sink, plan->path, error) != STATUS_OK) ||
        !(sink->writer = body_writer_open(plan, sink->codec, error)))
        return STATUS_ERROR;
    return output_files_open(&sink->files, plan, error);
}

struct sink *sink_open(const struct sink_plan *plan, struct error *error)
{
    struct sink *sink = memory_allocate(sizeof *sink, error);
    if (!sink)
        return NULL;
    sink->plan = *plan;
    sink->has_body = plan->record->opened;
    watch_timer(&sink->retry, plan->wake, plan->owner);
    if (prepare(sink, error) == STATUS_OK)
        return sink;
    sink_close(sink, true);
    return NULL;
}

bool sink_is_stream(const struct sink *sink)
{
    return sink->is_stream;
}

bool sink_uploads(const struct sink *sink)
{
    return sink->target && sink->target->uploads;
}

bool sink_minds_late_segments(const struct sink *sink)
{
    return sink->plan.record->in_draft ||
           (sink_uploads(sink) && sink->plan.settings->close_wait == 0);
}

/* Keeps what a later opening will check. Even without rows of ours, there may be those of another
 * server of the query. */
static void record_position(const struct sink *sink)
{
    struct unload_record *record = sink->plan.record;
    const struct file_position *position = &sink->target->position;
    if (position->size == 0 && record->position.inode != 0)
        return;
    if (record->position.inode == 0)
        record->first_number = sink->number;
    record->number = sink->number;
    record->position = *position;
}

static enum status open_file(struct sink *sink, uint64_t number, struct error *error)
{
    struct sink_plan plan = sink->plan;
    char *final = series_name(plan.path, number, SERIES_FINAL);
    plan.path = output_files_name(&sink->files, number);
    if (!final || !plan.path)
        error_no_memory(error);
    else if (number == 0 || plan.admit(plan.owner, final, error) == STATUS_OK)
        sink->target = file_target_open(&plan, sink->codec, error);
    bool good =
        sink->target && (!(sink->target->created || sink->files.is_fresh) ||
                         output_files_adopt(&sink->files, number, plan.path, error) == STATUS_OK);
    free(final);
    free(plan.path);
    sink->number = number;
    preface_free(&sink->preface);
    sink->preface.needs_no_line_end = plan.settings->verbatim || plan.options->mode > MODE_APPEND;
    return good ? STATUS_OK : STATUS_ERROR;
}

static enum status close_file(struct sink *sink, struct error *error)
{
    if (sink->target->methods->finish(sink->target, error) != STATUS_END)
        return STATUS_ERROR;
    target_close(sink->target);
    sink->target = NULL;
    return STATUS_OK;
}

static enum status retry_if_waiting(struct sink *sink, enum status status)
{
    if (status == STATUS_WAIT)
        watch_after(&sink->retry, TARGET_RETRY_SECONDS);
    return status;
}

static enum status join_files(struct sink *sink, int segment, bool writes, struct error *error)
{
    struct output_files *files = &sink->files;
    enum status status = output_files_join(files, segment, sink->target, error);
    if (status != STATUS_END)
        return retry_if_waiting(sink, status);
    if ((writes && !sink->target && open_file(sink, files->number, error) != STATUS_OK) ||
        output_files_end_join(files, segment, error) != STATUS_OK)
        return STATUS_ERROR;
    if (sink->target)
        record_position(sink);
    return STATUS_END;
}

enum status sink_join(struct sink *sink, int segment, bool writes, struct error *error)
{
    struct unload_record *record = sink->plan.record;
    enum status status = STATUS_END;
    if (sink->is_file && (!sink->target || segment != NO_SEGMENT || !record->at_work))
        status = join_files(sink, segment, writes, error);
    else if (!sink->target && sink->is_stream)
        sink->target = stream_target_open(&sink->plan, error);
    else if (!sink->target)
        sink->target = file_target_open(&sink->plan, sink->codec, error);
    if (!sink->is_file && !sink->target)
        return STATUS_ERROR;
    record->opened |= status == STATUS_END;
    return status;
}

/* Whether the file is nearer its size without this body. How well it compresses is not known. */
static bool is_full(const struct sink *sink, const struct body *body)
{
    uint64_t size = sink->target->size, roll = (uint64_t)sink->plan.options->roll;
    bool has_rows = size > 0 && !sink->lacks_rows;
    return body->size > 0 && has_rows && size + (sink->codec ? 0 : body->size / 2) >= roll;
}

/* The folder is locked for it, or a replace could miss the new file among the old ones. */
static enum status roll(struct sink *sink, struct error *error)
{
    struct target *target = sink->target;
    if (target->methods->end(target, error) != STATUS_OK)
        return STATUS_ERROR;
    struct folder *folder = &sink->files.folder;
    enum status status = folder_lock(folder, sink->files.path, error);
    if (status != STATUS_OK)
        return retry_if_waiting(sink, status);
    status = close_file(sink, error);
    if (status == STATUS_OK)
        status = open_file(sink, sink->number + 1, error);
    folder_unlock(folder);
    return status;
}

/* OK leaves the sink within the body, or ready for another try. END says that it needs no write. */
static enum status begin_body(struct sink *sink, struct body *body, struct error *error)
{
    struct target *target = sink->target;
    /* A new file gets its header at once, and a compressed one at least an empty member, since no
     * tool accepts one of zero bytes. */
    if (body->size == 0 && (!target->regular || sink->preface.has_judged_header ||
                            !(sink->header || (sink->codec && target->size == 0))))
        return STATUS_END;
    enum status status = target->methods->begin(target, error);
    if (status != STATUS_OK)
        return status;
    if (sink->number > 0 && is_full(sink, body))
        return roll(sink, error);
    const char *preface = sink->has_body ? NULL : sink->header;
    if (target->regular && (status = preface_step(&sink->preface, target, sink->codec, sink->header,
                                                  body, &preface, error)) != STATUS_END)
        return status;
    sink->has_body = true;
    if (body->size == 0 && !preface && target->size > 0)
        return target->methods->end(target, error) == STATUS_OK ? STATUS_END : STATUS_ERROR;
    sink->in_body = true;
    sink->lacks_rows = body->size == 0;
    return body_writer_load(sink->writer, target, preface, body, error);
}

enum status sink_append(struct sink *sink, struct body *body, struct error *error)
{
    if (!sink->in_body)
        return begin_body(sink, body, error);
    enum status status = body_writer_step(sink->writer, error);
    if (status != STATUS_END)
        return status;
    if (sink->target->methods->end(sink->target, error) != STATUS_OK)
        return STATUS_ERROR;
    sink->in_body = false;
    if (sink->is_file)
        record_position(sink);
    return STATUS_END;
}

bool sink_is_in_body(const struct sink *sink)
{
    return sink->in_body;
}

enum status sink_confirm(struct sink *sink, struct error *error)
{
    struct target *target = sink->target;
    return target && target->methods->confirm ? target->methods->confirm(target, error) : STATUS_OK;
}

enum status sink_flush(struct sink *sink, struct error *error)
{
    assert(!sink->in_body);
    struct target *target = sink->target;
    if (target && sink->plan.record->in_draft)
        return close_file(sink, error);
    enum status status = sink->is_file
                             ? retry_if_waiting(sink, output_files_leave(&sink->files, error))
                             : STATUS_END;
    return status == STATUS_END && target ? target->methods->flush(target, error) : status;
}

enum status sink_finish(struct sink *sink, struct error *error)
{
    return sink->target ? sink->target->methods->finish(sink->target, error) : STATUS_END;
}

void sink_close(struct sink *sink, bool failed)
{
    if (!sink)
        return;
    if (sink->target)
        sink->target->failed = failed;
    watch_stop(&sink->retry);
    preface_free(&sink->preface);
    body_writer_close(sink->writer, sink->target);
    output_files_close(&sink->files, failed);
    free(sink->header);
    free(sink);
}
