#include "convert/conversion.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "columnar/arrow/ipc.h"
#include "columnar/parquet/parquet.h"
#include "convert/choice.h"
#include "convert/row_output.h"
#include "convert/schema_rows.h"
#include "wire/converter_frames.h"

/* With the batch that passes it, this is still one read for the daemon. */
#define ROWS_AT_ONCE (480 * KIB)

static struct buffer rows;

static enum status flush_rows(const struct task *task, struct error *error)
{
    enum status status = rows.failed ? error_no_memory(error) : output_rows(task, &rows, error);
    buffer_clear(&rows);
    return status;
}

static enum status write_header(struct task *task, struct error *error)
{
    bool is_due = task->header;
    task->header = false;
    return is_due && columnar_write_header(task_names(task), &rows, error) != STATUS_OK
               ? STATUS_ERROR
               : flush_rows(task, error);
}

static enum status report_signature(const struct conversion *conversion,
                                    const struct columnar_reader *reader, struct error *error)
{
    uint64_t signature;
    if (conversion->task->frame_version < SIGNING_VERSION || conversion->is_reference)
        return STATUS_OK;
    if (schema_sign(conversion, reader, &signature, error) != STATUS_OK)
        return STATUS_ERROR;
    return output_signature(signature, error);
}

/* END says that no rows are wanted. */
static enum status take_columns(struct conversion *conversion, struct columnar_reader *reader,
                                struct error *error)
{
    struct task *task = conversion->task;
    if (reader->column_count == 0)
        return error_set(error, "it has no columns");
    if (task->schema_only)
        return schema_rows_append(conversion, reader, &rows, error) == STATUS_OK &&
                       flush_rows(task, error) == STATUS_OK
                   ? STATUS_END
                   : STATUS_ERROR;
    if (report_signature(conversion, reader, error) != STATUS_OK ||
        choice_make(conversion, reader, error) != STATUS_OK)
        return STATUS_ERROR;
    if (conversion->is_reference)
        return STATUS_END;
    if (write_header(task, error) != STATUS_OK)
        return STATUS_ERROR;
    return reader->methods->choose(reader, conversion->picks, task_names(task)->count, error);
}

/* Each group belongs to one slice, which reports its progress even if it is another part's. */
static bool is_in_slice(const struct task *task, uint64_t group)
{
    uint64_t parts = size_max(task->options.part.count, 1);
    return task->slice.count == 0 || group / parts % task->slice.count == task->slice.index;
}

static bool is_wanted(const struct task *task, uint64_t group)
{
    const struct part *part = &task->options.part;
    return is_in_slice(task, group) && (part->count == 0 || group % part->count == part->index);
}

/* After a gap, the rows' numbers would be wrong otherwise. */
static enum status begin_group(const struct conversion *conversion, uint64_t rows_before,
                               struct error *error)
{
    const struct task *task = conversion->task;
    return task->slice.count > 1 || task->options.part.count > 1
               ? output_piece(conversion, rows_before + 1, error)
               : STATUS_OK;
}

static enum status report(struct conversion *conversion, uint64_t position, bool is_ours,
                          struct error *error)
{
    uint64_t fresh = position > conversion->reported ? position - conversion->reported : 0;
    conversion->reported += fresh;
    return is_ours ? output_progress(conversion->task, fresh, error) : STATUS_OK;
}

static enum status convert_group(struct conversion *conversion, struct columnar_reader *reader,
                                 uint64_t group, struct error *error)
{
    const struct task *task = conversion->task;
    enum status status =
        is_wanted(task, group) ? begin_group(conversion, reader->rows_before, error) : STATUS_END;
    while (status == STATUS_OK) {
        status = reader->methods->write_rows(reader, &rows, ROWS_AT_ONCE, error);
        if (status != STATUS_ERROR && flush_rows(task, error) != STATUS_OK)
            return STATUS_ERROR;
        if (status == STATUS_OK)
            status = report(conversion, reader->position, true, error);
    }
    return status == STATUS_END
               ? report(conversion, reader->group_end, is_in_slice(task, group), error)
               : status;
}

/* `reader` is NULL after a failure. */
static enum status convert_groups(struct conversion *conversion, struct columnar_reader *reader,
                                  struct error *error)
{
    if (!reader)
        return STATUS_ERROR;
    const struct table_options *options = &conversion->task->options;
    reader->options = (struct value_options){options->binary_as_text == SWITCH_ON,
                                             options->lists_as_arrays == SWITCH_ON,
                                             options->durations_as_intervals == SWITCH_ON};
    enum status status = STATUS_OK;
    for (uint64_t group = 0;
         status == STATUS_OK && (status = reader->methods->next(reader, error)) == STATUS_OK;)
        status = reader->has_new_columns ? take_columns(conversion, reader, error)
                                         : convert_group(conversion, reader, group++, error);
    reader->methods->close(reader);
    return status == STATUS_END ? STATUS_OK : status;
}

/* What has neither signature is judged by its name, for the sake of the message. */
static bool is_parquet(int fd, const char *path)
{
    char start[4] = "";
    (void)!pread(fd, start, sizeof start, 0);
    bool is_arrow = memcmp(start, "ARRO", 4) == 0 || memcmp(start, "\xFF\xFF\xFF\xFF", 4) == 0;
    return memcmp(start, "PAR", 3) == 0 || (!is_arrow && text_has_suffix(path, ".parquet"));
}

static enum status convert_open(struct conversion *conversion, FILE *input, struct error *error)
{
    struct stat before, after;
    int fd = fileno(input);
    if (fstat(fd, &before) != 0 || !S_ISREG(before.st_mode))
        return error_set(error, "it is not a regular file");
    conversion->size = (uint64_t)before.st_size;
    conversion->inode = before.st_ino;
    enum status status = conversion->is_reference ? STATUS_OK : output_piece(conversion, 1, error);
    if (status == STATUS_OK)
        status = convert_groups(conversion,
                                is_parquet(fd, conversion->path)
                                    ? parquet_open(fd, conversion->size, error)
                                    : ipc_open(input, false, error),
                                error);
    if (fstat(fd, &after) != 0 || after.st_size != before.st_size ||
        memcmp(&after.st_mtim, &before.st_mtim, sizeof after.st_mtim) != 0)
        return error_set(error, "it was overwritten during the read");
    if (status != STATUS_OK || conversion->is_reference)
        return status;
    return report(conversion, conversion->size, conversion->task->slice.index == 0, error);
}

static enum status convert(struct conversion conversion, struct error *error)
{
    int fd = open(conversion.path, O_RDONLY | O_NONBLOCK | O_NOCTTY);
    FILE *input = fd < 0 ? NULL : fdopen(fd, "rb");
    enum status status =
        input ? convert_open(&conversion, input, error) : error_set(error, "%s", strerror(errno));
    if (input)
        fclose(input);
    free(conversion.picks);
    buffer_free(&conversion.constants);
    return status == STATUS_OK
               ? status
               : error_set(error, "cannot read %s: %s", conversion.path, error->text);
}

enum status convert_file(struct task *task, const char *path, uint64_t number, struct error *error)
{
    bool needs_names = task->names.count == 0 && !task->schema_only;
    if (task->options.nulls_absent == SWITCH_ON && task->options.columns.count == 0)
        return error_set(error, "--absent needs --columns");
    if (!task->reference)
        task->reference = path;
    if (needs_names && strcmp(task->reference, path) != 0 &&
        convert((struct conversion){task, task->reference, .is_reference = true}, error) !=
            STATUS_OK)
        return STATUS_ERROR;
    return convert((struct conversion){task, path, .number = number}, error);
}
