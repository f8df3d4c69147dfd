#include "columnar/parquet_writer/parquet_writer.h"

#include "base/system.h"
#include "columnar/parquet_writer/column_chunk.h"
#include "config/version.h"

/* Of all columns together: the text of a page's rows, a group's pages, and its dictionaries. */
#define PAGE_TEXT (4 * MIB)
#define GROUP_SIZE (48 * MIB)
#define DICTIONARIES_SIZE (8 * MIB)
/* A group's first page is long, since it decides whether a dictionary pays. The others are short
 * enough to stay in the processor's cache until they are compressed. */
enum { FIRST_PAGE_ROWS = 20000, PAGE_ROWS = 5000 };
enum { GROUP_ROWS = 1000000, SHOWN_SIZE = 60 };

struct parquet_writer {
    int fd;
    const struct sql_columns *columns;
    uint64_t written, rows;
    size_t page_rows, page_text, group_rows, group_size;
    struct buffer groups; /* a struct RowGroup for each that is written */
    size_t group_count;
    struct buffer scratch;
    struct column_chunk chunks[];
};

static enum status write_out(struct parquet_writer *writer, const struct buffer *bytes,
                             struct error *error)
{
    if (bytes->failed)
        return error_no_memory(error);
    writer->written += buffer_size(bytes);
    return system_write_all(writer->fd, buffer_data(bytes), buffer_size(bytes))
               ? STATUS_OK
               : error_set(error, "cannot write: %s", strerror(errno));
}

static enum status end_pages(struct parquet_writer *writer, struct error *error)
{
    writer->page_rows = writer->page_text = writer->group_size = 0;
    for (size_t i = 0; i < writer->columns->count; i++) {
        if (!column_chunk_end_page(&writer->chunks[i]))
            return error_no_memory(error);
        writer->group_size += buffer_size(&writer->chunks[i].pages);
    }
    return STATUS_OK;
}

static enum status end_group(struct parquet_writer *writer, struct error *error)
{
    enum { CHUNKS = 1, PLAIN_SIZE, ROWS };
    struct thrift_out group = {&writer->groups, 0};
    uint64_t plain_size = 0;
    put_list(&group, CHUNKS, THRIFT_STRUCT, writer->columns->count);
    for (struct column_chunk *chunk = writer->chunks;
         chunk < writer->chunks + writer->columns->count; chunk++) {
        if (!column_chunk_end(chunk, writer->written, &writer->scratch, &writer->groups))
            return error_no_memory(error);
        if (write_out(writer, &writer->scratch, error) != STATUS_OK ||
            write_out(writer, &chunk->pages, error) != STATUS_OK)
            return STATUS_ERROR;
        plain_size += chunk->plain_size;
        column_chunk_clear(chunk);
    }
    put_i64(&group, PLAIN_SIZE, (int64_t)plain_size);
    put_i64(&group, ROWS, (int64_t)writer->group_rows);
    put_end(&group);
    writer->group_count++;
    writer->group_rows = writer->group_size = 0;
    return STATUS_OK;
}

/* Lowers `*count` to the rows before the first that has a wrong value. */
static enum status add_columns(struct parquet_writer *writer, const struct span *values,
                               size_t *count, struct error *error)
{
    enum status status = STATUS_OK;
    for (size_t i = 0, width = writer->columns->count; i < width; i++) {
        struct column_chunk *chunk = &writer->chunks[i];
        struct column_texts texts = {values + i, *count, width};
        const char *problem = page_rows_add(&chunk->rows, chunk->column, texts, count);
        if (!problem)
            continue;
        struct span wrong = texts.first[*count * width];
        status = error_set(error, "column \"%s\": '%.*s' %s", chunk->column->name,
                           (int)size_min(wrong.size, SHOWN_SIZE), wrong.data, problem);
    }
    return status;
}

enum status parquet_writer_add(struct parquet_writer *writer, const struct span *values,
                               size_t *count, struct error *error)
{
    if (add_columns(writer, values, count, error) != STATUS_OK)
        return STATUS_ERROR;
    size_t text = 0;
    for (size_t i = 0; i < *count * writer->columns->count; i++)
        text += values[i].size + 1;
    writer->page_text += text;
    writer->rows += *count;
    writer->group_rows += *count;
    writer->page_rows += *count;
    size_t most = writer->page_rows == writer->group_rows ? FIRST_PAGE_ROWS : PAGE_ROWS;
    if (writer->page_rows < most && writer->page_text < PAGE_TEXT)
        return STATUS_OK;
    enum status status = end_pages(writer, error);
    return status == STATUS_OK &&
                   (writer->group_rows >= GROUP_ROWS || writer->group_size >= GROUP_SIZE)
               ? end_group(writer, error)
               : status;
}

uint64_t parquet_writer_size(const struct parquet_writer *writer)
{
    return writer->written + writer->group_size + writer->page_text / 2;
}

static void append_footer(const struct parquet_writer *writer, struct buffer *out)
{
    enum { VERSION = 1, SCHEMA, ROWS, GROUPS, CREATED_BY = 6, ORDERS };
    struct thrift_out file = {out, 0};
    put_i32(&file, VERSION, 1);
    sql_columns_put(writer->columns, &file, SCHEMA);
    put_i64(&file, ROWS, (int64_t)writer->rows);
    put_list(&file, GROUPS, THRIFT_STRUCT, writer->group_count);
    buffer_append(out, buffer_data(&writer->groups), buffer_size(&writer->groups));
    out->failed |= writer->groups.failed;
    put_bytes(&file, CREATED_BY, span_of("gpfdist version " GPFDIST_VERSION " (build 0)"));
    /* Readers trust the bounds only if each column is said to sort as its type does. */
    put_list(&file, ORDERS, THRIFT_STRUCT, writer->columns->count);
    for (size_t i = 0; i < writer->columns->count; i++) {
        struct thrift_out order = {out, 0};
        put_empty(&order, 1);
        put_end(&order);
    }
    put_end(&file);
    buffer_append(out, &(uint32_t){htole32((uint32_t)buffer_size(out))}, 4);
    buffer_append_text(out, "PAR1");
}

enum status parquet_writer_end(struct parquet_writer *writer, struct error *error)
{
    if (end_pages(writer, error) != STATUS_OK ||
        (writer->group_rows > 0 && end_group(writer, error) != STATUS_OK))
        return STATUS_ERROR;
    buffer_clear(&writer->scratch);
    append_footer(writer, &writer->scratch);
    return write_out(writer, &writer->scratch, error);
}

struct parquet_writer *parquet_writer_open(int fd, const struct sql_columns *columns,
                                           enum page_codec codec, struct error *error)
{
    struct parquet_writer *writer =
        memory_allocate(sizeof *writer + columns->count * sizeof *writer->chunks, error);
    if (!writer)
        return NULL;
    writer->fd = fd;
    writer->columns = columns;
    for (size_t i = 0; i < columns->count; i++)
        writer->chunks[i] = (struct column_chunk){
            &columns->list[i], codec,
            .dictionary_limit = size_min(DICTIONARIES_SIZE / columns->count, MIB)};
    buffer_append_text(&writer->scratch, "PAR1");
    if (write_out(writer, &writer->scratch, error) == STATUS_OK)
        return writer;
    parquet_writer_close(writer);
    return NULL;
}

void parquet_writer_close(struct parquet_writer *writer)
{
    if (!writer)
        return;
    for (size_t i = 0; i < writer->columns->count; i++) {
        page_rows_free(&writer->chunks[i].rows);
        value_index_free(&writer->chunks[i].dictionary);
        buffer_free(&writer->chunks[i].pages);
    }
    buffer_free(&writer->groups);
    buffer_free(&writer->scratch);
    free(writer);
}
