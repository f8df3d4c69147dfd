#include "convert/to_parquet.h"

#include <fcntl.h>
#include <unistd.h>

#include "base/string_list.h"
#include "base/system.h"
#include "paths/series.h"
#include "rows/fields.h"

#define READ_SIZE (256 * KIB)
#define ROW_LIMIT (1000 * MIB)
#define BATCH_SIZE (16 * KIB)
enum { BATCH_ROWS = 64 };

static const struct row_format CSV = PLAIN_CSV;

struct output {
    const struct parquet_order *order;
    enum page_codec codec;
    struct string_list paths; /* that it has created */
    int fd;
    struct parquet_writer *writer; /* NULL between files */
    uint64_t rows;                 /* before the batch */
    /* A batch of rows, since the writer is faster when it goes down each column. */
    struct span *fields;
    size_t batch_rows, batch_size;
    struct buffer unquoted;
};

static enum status open_file(struct output *output, struct error *error)
{
    const struct parquet_order *order = output->order;
    char *path = series_name(order->path, order->roll ? output->paths.count + 1 : 0, SERIES_FINAL);
    bool is_standard = strcmp(order->path, "-") == 0;
    output->fd = is_standard ? dup(STDOUT_FILENO)
                 : path      ? open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666)
                             : -1;
    if (output->fd < 0)
        error_set(error, "cannot create %s: %s", path ? path : order->path, strerror(errno));
    if (output->fd < 0 || is_standard)
        free(path);
    else if (!string_list_add(&output->paths, path))
        return error_no_memory(error);
    if (output->fd >= 0)
        output->writer = parquet_writer_open(output->fd, &order->columns, output->codec, error);
    return output->writer ? STATUS_OK : STATUS_ERROR;
}

static enum status close_file(struct output *output, struct error *error)
{
    enum status status = parquet_writer_end(output->writer, error);
    parquet_writer_close(output->writer);
    output->writer = NULL;
    if (close(output->fd) != 0 && status == STATUS_OK)
        status = error_set(error, "cannot write: %s", strerror(errno));
    output->fd = -1;
    return status;
}

/* `unquoted` has room for the whole row, so it does not move. */
static struct span value_of(struct span field, struct buffer *unquoted)
{
    if (field.size == 0)
        return (struct span){0};
    if (*field.data != '"')
        return field;
    if (field.size > 1 &&
        memchr(field.data + 1, '"', field.size - 1) == field.data + field.size - 1)
        return (struct span){field.data + 1, field.size - 2};
    size_t start = unquoted->end;
    field_append_value(unquoted, &CSV, field);
    return (struct span){unquoted->memory + start, unquoted->end - start};
}

static enum status write_batch(struct output *output, struct error *error)
{
    size_t count = output->batch_rows;
    output->batch_rows = output->batch_size = 0;
    if (count == 0)
        return STATUS_OK;
    enum status status = output->writer ? STATUS_OK : open_file(output, error);
    if (status == STATUS_OK)
        status = parquet_writer_add(output->writer, output->fields, &count, error);
    output->rows += count;
    if (status != STATUS_OK)
        return error_set(error, "row %" PRIu64 ": %s", output->rows + 1, error->text);
    uint64_t roll = (uint64_t)output->order->roll;
    return roll > 0 && parquet_writer_size(output->writer) >= roll ? close_file(output, error)
                                                                   : STATUS_OK;
}

static enum status take_row(struct output *output, struct field_walk *walk, bool is_utf8,
                            struct error *error)
{
    const struct sql_columns *columns = &output->order->columns;
    struct span *fields = output->fields + output->batch_rows * columns->count;
    size_t start = walk->position, count = fields_next_row(walk, fields, columns->count);
    if (output->rows == 0 && output->order->skips_header) {
        output->rows++;
        return STATUS_OK;
    }
    if (count != columns->count)
        return error_set(error, "it has %zu fields, but there are %zu types", count,
                         columns->count);
    for (size_t i = 0; i < count && !is_utf8; i++)
        if (!text_is_utf8(fields[i].data, fields[i].size))
            return error_set(error, "column \"%s\" is not UTF-8", columns->list[i].name);
    for (size_t i = 0; i < count; i++)
        fields[i] = value_of(fields[i], &output->unquoted);
    output->batch_rows++;
    output->batch_size += walk->position - start;
    return STATUS_OK;
}

static enum status add_rows(struct output *output, struct span rows, struct error *error)
{
    bool is_utf8 = text_is_utf8(rows.data, rows.size);
    buffer_clear(&output->unquoted);
    if (!buffer_reserve(&output->unquoted, rows.size + 1))
        return error_no_memory(error);
    struct field_walk walk;
    for (fields_begin(&walk, &CSV, rows); walk.position < rows.size;) {
        if (take_row(output, &walk, is_utf8, error) != STATUS_OK)
            return error_set(error, "row %" PRIu64 ": %s", output->rows + output->batch_rows + 1,
                             error->text);
        if ((output->batch_rows == BATCH_ROWS || output->batch_size >= BATCH_SIZE) &&
            write_batch(output, error) != STATUS_OK)
            return STATUS_ERROR;
    }
    return write_batch(output, error);
}

static enum status read_all(struct output *output, struct buffer *text, struct error *error)
{
    for (struct row_scan scan = {0};;) {
        uint8_t *room = buffer_reserve(text, READ_SIZE);
        ssize_t size = room ? read(STDIN_FILENO, room, READ_SIZE) : -1;
        if (size < 0)
            return error_set(error, "cannot read standard input: %s", strerror(errno));
        if (size == 0 && scan.quotes.quoted)
            return error_set(error, "row %" PRIu64 " has an unclosed quote", output->rows + 1);
        if (size == 0)
            return add_rows(output, buffer_span(text), error);
        buffer_commit(text, (size_t)size);
        rows_scan(&CSV, buffer_data(text), buffer_size(text), &scan);
        if (scan.row_end == 0 && buffer_size(text) > ROW_LIMIT)
            return error_set(error, "row %" PRIu64 " is over 1000 MiB", output->rows + 1);
        if (scan.row_end == 0)
            continue;
        if (add_rows(output, (struct span){buffer_data(text), scan.row_end}, error) != STATUS_OK)
            return STATUS_ERROR;
        buffer_consume(text, scan.row_end);
        scan = (struct row_scan){.position = scan.position - scan.row_end, .quotes = scan.quotes};
    }
}

enum status to_parquet(const struct parquet_order *order, struct error *error)
{
    struct output output = {order, .fd = -1};
    struct buffer text = {0};
    if (order->columns.count == 0 || (order->roll > 0 && strcmp(order->path, "-") == 0))
        return error_set(error, "--to-parquet needs --types, and with --roll a file's name");
    if (!page_codec_find(order->codec, &output.codec))
        return error_set(error, "--codec must be snappy, zstd or none, and in this build; not %s",
                         order->codec);
    output.fields =
        memory_allocate(BATCH_ROWS * order->columns.count * sizeof *output.fields, error);
    enum status status = output.fields ? open_file(&output, error) : STATUS_ERROR;
    if (status == STATUS_OK)
        status = read_all(&output, &text, error);
    if (status == STATUS_OK && output.writer)
        status = close_file(&output, error);
    parquet_writer_close(output.writer);
    system_close(&output.fd);
    for (size_t i = 0; i < output.paths.count && status != STATUS_OK; i++)
        unlink(output.paths.items[i]);
    string_list_free(&output.paths);
    buffer_free(&output.unquoted);
    buffer_free(&text);
    free(output.fields);
    return status;
}
