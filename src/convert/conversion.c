#include "convert/conversion.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "columnar/arrow/ipc.h"
#include "columnar/parquet/reader.h"
#include "convert/choice.h"
#include "convert/output.h"

#define ROWS_AT_ONCE (256 * KIB)

static struct buffer rows;

static enum status flush_rows(const struct task *task, struct error *error)
{
    enum status status =
        rows.failed ? error_no_memory(error) : output_rows(task, buffer_span(&rows), error);
    buffer_clear(&rows);
    return status;
}

static enum status write_header(struct task *task, struct error *error)
{
    const struct string_list *names =
        task->options.columns.count > 0 ? &task->options.columns : &task->names;
    for (size_t i = 0; i < names->count && task->header; i++) {
        const char *problem = field_append_text(
            &rows, (struct span){(const uint8_t *)names->items[i], strlen(names->items[i])});
        if (problem)
            return error_set(error, "the header: %s", problem);
        field_end(&rows, i, names->count);
    }
    task->header = false;
    return flush_rows(task, error);
}

/* END says that no rows are wanted. */
static enum status take_columns(struct conversion *conversion, const struct column_info *columns,
                                size_t count, struct error *error)
{
    struct task *task = conversion->task;
    if (count == 0)
        return error_set(error, "it has no columns");
    if (task->schema_only)
        return choice_list(conversion, columns, count, &rows, error) == STATUS_OK &&
                       flush_rows(task, error) == STATUS_OK
                   ? STATUS_END
                   : STATUS_ERROR;
    if (choice_learn_reference(task, columns, count, error) != STATUS_OK)
        return STATUS_ERROR;
    if (conversion->wants_names)
        return STATUS_END;
    return choice_make(conversion, columns, count, error) == STATUS_OK ? write_header(task, error)
                                                                       : STATUS_ERROR;
}

/* A group's turn is with one slice, which reports its progress even if it is another part's. */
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

/* Each group counts for an equal part of the file. */
static enum status convert_group(struct conversion *conversion, struct parquet *file,
                                 uint64_t group, uint64_t count, struct error *error)
{
    const struct task *task = conversion->task;
    double group_size = (double)conversion->size / (double)parquet_group_count(file);
    enum status status = is_wanted(task, group) ? STATUS_OK : STATUS_END;
    for (uint64_t done; status == STATUS_OK;) {
        status = parquet_write_rows(file, &rows, ROWS_AT_ONCE, &done, error);
        if (status != STATUS_ERROR && flush_rows(task, error) != STATUS_OK)
            return STATUS_ERROR;
        if (status == STATUS_OK)
            status = report(conversion,
                            (uint64_t)(group_size * ((double)group + (double)done / (double)count)),
                            true, error);
    }
    return status == STATUS_END ? report(conversion, (uint64_t)(group_size * (double)(group + 1)),
                                         is_in_slice(task, group), error)
                                : status;
}

static enum status convert_parquet(struct conversion *conversion, int fd, struct error *error)
{
    struct parquet *file = parquet_open(fd, conversion->size, error);
    if (!file)
        return STATUS_ERROR;
    size_t column_count;
    const struct column_info *columns = parquet_columns(file, &column_count);
    enum status status = take_columns(conversion, columns, column_count, error);
    if (status == STATUS_OK)
        status = parquet_choose(file, conversion->picks, conversion->pick_count, error);
    for (uint64_t group = 0, before = 0, count; status == STATUS_OK; group++, before += count) {
        status = parquet_next_group(file, &count, error);
        if (status == STATUS_OK && is_wanted(conversion->task, group))
            status = begin_group(conversion, before, error);
        if (status == STATUS_OK)
            status = convert_group(conversion, file, group, count, error);
    }
    parquet_close(file);
    free(conversion->picks);
    return status == STATUS_END ? STATUS_OK : status;
}

/* One at a time, since a converter's `emit` has no context. */
static struct {
    struct conversion *conversion;
    FILE *input;
    uint64_t batches;
} arrow;

static enum status emit_arrow(struct span text, struct error *error)
{
    return output_rows(arrow.conversion->task, text, error);
}

static enum status pick_arrow_columns(struct converter *converter, struct error *error)
{
    const struct column *root = &converter->schema.root;
    struct column_info *columns = calloc(root->child_count + 1, sizeof *columns);
    if (!columns)
        return error_no_memory(error);
    for (size_t i = 0; i < root->child_count; i++) {
        const struct column *column = &root->children[i];
        columns[i] = (struct column_info){
            column->name,
            column_value_type(column->type == COLUMN_DICTIONARY ? column->children : column)};
    }
    enum status status = take_columns(arrow.conversion, columns, root->child_count, error);
    free(columns);
    converter->picks = arrow.conversion->picks;
    converter->pick_count = arrow.conversion->pick_count;
    converter->schema_only = status == STATUS_END;
    return status == STATUS_END ? STATUS_OK : status;
}

static enum status begin_arrow_batch(struct converter *converter, bool *wanted, struct error *error)
{
    struct conversion *conversion = arrow.conversion;
    uint64_t batch = arrow.batches++;
    *wanted = is_wanted(conversion->task, batch);
    if (converter_flush(converter, error) != STATUS_OK ||
        (*wanted && begin_group(conversion, converter->rows, error) != STATUS_OK))
        return STATUS_ERROR;
    return report(conversion, (uint64_t)ftello(arrow.input), is_in_slice(conversion->task, batch),
                  error);
}

static enum status convert_arrow(struct conversion *conversion, FILE *input, struct error *error)
{
    struct converter converter = {
        .emit = emit_arrow, .pick_columns = pick_arrow_columns, .begin_batch = begin_arrow_batch};
    arrow.conversion = conversion;
    arrow.input = input;
    arrow.batches = 0;
    enum status status = ipc_convert(input, false, &converter, error);
    converter_free(&converter);
    arrow.conversion = NULL;
    return status;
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
    enum status status = conversion->wants_names ? STATUS_OK : output_piece(conversion, 1, error);
    if (status == STATUS_OK)
        status = is_parquet(fd, conversion->path) ? convert_parquet(conversion, fd, error)
                                                  : convert_arrow(conversion, input, error);
    if (fstat(fd, &after) != 0 || after.st_size != before.st_size ||
        memcmp(&after.st_mtim, &before.st_mtim, sizeof after.st_mtim) != 0)
        return error_set(error, "it was overwritten during the read");
    if (status != STATUS_OK || conversion->wants_names)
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
    buffer_free(&conversion.constants);
    return status == STATUS_OK
               ? status
               : error_set(error, "cannot read %s: %s", conversion.path, error->text);
}

enum status convert_file(struct task *task, const char *path, uint64_t number, struct error *error)
{
    bool needs_names = task->names.count == 0 && !task->schema_only;
    if (!task->reference)
        task->reference = path;
    if (needs_names && strcmp(task->reference, path) != 0 &&
        convert((struct conversion){task, task->reference, .wants_names = true}, error) !=
            STATUS_OK)
        return STATUS_ERROR;
    return convert((struct conversion){task, path, .number = number}, error);
}
