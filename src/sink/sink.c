#include "sink/sink.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/text.h"
#include "codec/file_kind.h"
#include "sink/claim.h"
#include "sink/conveyor.h"
#include "sink/series.h"

struct sink {
    struct sink_plan plan;
    const struct codec *codec; /* or NULL */
    struct conveyor *conveyor;
    struct target *target;
    uint64_t number; /* of the target's file, if the output rolls */
    char *header;    /* with its line end; or NULL */
    bool has_body, in_body;
    bool lacks_rows; /* the file has got only a header or an empty member from us */
};

static const struct file_suffix *suffix_for_writing(const char *path, size_t length)
{
    const struct file_suffix *suffix = file_suffix_of(path, length);
    return suffix && suffix->weight != SUFFIX_READING_ONLY ? suffix : NULL;
}

static enum status choose_codec(struct sink *sink, const char *path, struct error *error)
{
    size_t length = strlen(path);
    const struct file_suffix *suffix = suffix_for_writing(path, length);
    if (!suffix)
        return STATUS_OK;
    const struct file_suffix *inner = suffix_for_writing(path, length - strlen(suffix->text));
    if (!suffix->stands_for || *suffix->stands_for || inner)
        return error_refuse(error, 415, NULL,
                            "cannot write %s%s files; use .gz, .zst, .bz2, .xz, .lz4 or no suffix",
                            inner ? inner->text : "", suffix->text);
    const struct codec *codec = suffix->kind->codec;
    if (!codec->encoder.create)
        return error_refuse(error, 415, NULL, "this build has no %s support", codec->name);
    sink->codec = codec;
    return STATUS_OK;
}

/* Goes on to the file with the sink's number, and keeps the one before if that fails. */
static enum status open_numbered(struct sink *sink, struct error *error)
{
    struct sink_plan plan = sink->plan;
    struct target *target = NULL;
    plan.path = series_name(sink->plan.path, sink->number);
    if (!plan.path)
        return error_no_memory(error);
    if (plan.admit(plan.owner, plan.path, error) == STATUS_OK)
        target = file_target_open(&plan, sink->codec, error);
    free(plan.path);
    if (!target)
        return STATUS_ERROR;
    target_close(sink->target);
    sink->target = target;
    return STATUS_OK;
}

static enum status open_last_numbered(struct sink *sink, struct error *error)
{
    struct string_list files = {0};
    sink->number = 1;
    enum status status = series_list(sink->plan.path, &files, &sink->number, error);
    string_list_free(&files);
    return status == STATUS_OK ? open_numbered(sink, error) : status;
}

static enum status open_target(struct sink *sink, struct error *error)
{
    const struct sink_plan *plan = &sink->plan;
    struct stat found;
    bool special = !plan->transform && stat(plan->path, &found) == 0 && !S_ISREG(found.st_mode);
    if (claim_check_options(plan, plan->transform || special, error) != STATUS_OK ||
        (!plan->transform && choose_codec(sink, plan->path, error) != STATUS_OK) ||
        !(sink->conveyor = conveyor_open(plan, sink->codec, error)) ||
        claim_make_folders(plan, error) != STATUS_OK)
        return STATUS_ERROR;
    enum status status = claim_file(plan, error);
    if (status != STATUS_OK)
        return status;
    if (plan->options->roll > 0)
        return open_last_numbered(sink, error);
    sink->target = plan->transform || (special && S_ISFIFO(found.st_mode))
                       ? stream_target_open(plan, error)
                       : file_target_open(plan, sink->codec, error);
    return sink->target ? STATUS_OK : STATUS_ERROR;
}

enum status sink_open(const struct sink_plan *plan, struct sink **result, struct error *error)
{
    struct sink *sink = calloc(1, sizeof *sink);
    if (!sink)
        return error_no_memory(error);
    sink->plan = *plan;
    const char *header = plan->options->header;
    if (header)
        sink->header =
            text_format("%s%s", header, strchr("\r\n", header[strlen(header) - 1]) ? "" : "\n");
    enum status status =
        header && !sink->header ? error_no_memory(error) : open_target(sink, error);
    if (status == STATUS_OK)
        *result = sink;
    else
        sink_close(sink);
    return status;
}

bool sink_is_stream(const struct sink *sink)
{
    return sink->target->stream;
}

/* A file is judged while it is locked, so only one writer finds it without a header. */
static enum status judge_header(struct sink *sink, bool *due, struct error *error)
{
    if (sink->header && sink->target->regular)
        return file_target_is_blank(sink->target, sink->codec, due, error);
    *due = sink->header && !sink->has_body && !sink->plan.reopens;
    return STATUS_OK;
}

/* Whether the file is nearer its size without this body. How well it compresses is not known. */
static bool is_full(const struct sink *sink, const struct body *body)
{
    uint64_t size = sink->target->size, roll = (uint64_t)sink->plan.options->roll;
    bool has_rows = size > 0 && !sink->lacks_rows;
    return body->size > 0 && has_rows && size + (sink->codec ? 0 : body->size / 2) >= roll;
}

static enum status roll(struct sink *sink, struct error *error)
{
    struct target *target = sink->target;
    if (target->methods->end(target, error) != STATUS_OK ||
        target->methods->confirm(target, error) != STATUS_OK)
        return STATUS_ERROR;
    sink->number++;
    return open_numbered(sink, error);
}

/* OK leaves the sink within the body, or ready for another try. END says that it needs no write. */
static enum status begin_body(struct sink *sink, struct body *body, struct error *error)
{
    struct target *target = sink->target;
    /* A new file gets its header at once, and a compressed one at least an empty member, since no
     * tool accepts one of zero bytes. */
    if (body->size == 0 && (!target->regular || sink->has_body ||
                            !(sink->header || (sink->codec && target->size == 0))))
        return STATUS_END;
    enum status status = target->methods->begin(target, error);
    if (status != STATUS_OK)
        return status;
    if (sink->number > 0 && is_full(sink, body))
        return roll(sink, error);
    bool header_due;
    if (judge_header(sink, &header_due, error) != STATUS_OK)
        return STATUS_ERROR;
    sink->has_body = true;
    if (body->size == 0 && !header_due && target->size > 0)
        return target->methods->end(target, error) == STATUS_OK ? STATUS_END : STATUS_ERROR;
    sink->in_body = true;
    sink->lacks_rows = body->size == 0;
    return conveyor_load(sink->conveyor, target, header_due ? sink->header : NULL, body, error);
}

enum status sink_append(struct sink *sink, struct body *body, struct error *error)
{
    if (!sink->in_body)
        return begin_body(sink, body, error);
    enum status status = conveyor_step(sink->conveyor, error);
    if (status != STATUS_END)
        return status;
    if (sink->target->methods->end(sink->target, error) != STATUS_OK)
        return STATUS_ERROR;
    sink->in_body = false;
    return STATUS_END;
}

bool sink_is_in_body(const struct sink *sink)
{
    return sink->in_body;
}

enum status sink_confirm(struct sink *sink, struct error *error)
{
    struct target *target = sink->target;
    return target->methods->confirm ? target->methods->confirm(target, error) : STATUS_OK;
}

enum status sink_flush(struct sink *sink, struct error *error)
{
    struct target *target = sink->target;
    return target->methods->flush ? target->methods->flush(target, error) : STATUS_END;
}

enum status sink_finish(struct sink *sink, struct error *error)
{
    return sink->target->methods->finish(sink->target, error);
}

void sink_close(struct sink *sink)
{
    if (!sink)
        return;
    conveyor_close(sink->conveyor, sink->target);
    free(sink->header);
    free(sink);
}
