#include "flight/csv_reader.h"

#include "rows/fields.h"

#define RECORD_LIMIT (1024 * MIB)
#define READ_SIZE (4 * KIB)

static const struct row_format CSV = PLAIN_CSV;

/* Unlike fread(), it does not wait for more input once it has a line. */
static size_t read_line(FILE *input, uint8_t *room)
{
    size_t size = 0;
    for (int byte = 0; byte != '\n' && size < READ_SIZE && (byte = getc_unlocked(input)) != EOF;)
        room[size++] = (uint8_t)byte;
    return size;
}

/* Reads on until `scan` has the end of a record, or the input ends. */
static void find_record(struct csv_reader *reader, struct row_scan *scan)
{
    struct buffer *raw = &reader->raw;
    for (size_t size = 1; size > 0 && buffer_size(raw) <= RECORD_LIMIT;) {
        rows_scan_first(&CSV, buffer_span(raw).data, buffer_size(raw), scan);
        uint8_t *room = scan->rows == 0 ? buffer_reserve(raw, READ_SIZE) : NULL;
        size = room ? read_line(reader->input, room) : 0;
        buffer_commit(raw, size);
    }
}

static size_t split(struct csv_reader *reader, struct span record)
{
    struct field_walk walk;
    fields_begin(&walk, &CSV, record);
    size_t count = fields_next_row(&walk, reader->spans, reader->field_count);
    buffer_clear(&reader->text);
    for (size_t i = 0; i < size_min(count, reader->field_count); i++) {
        size_t start = buffer_size(&reader->text);
        field_append_value(&reader->text, &CSV, reader->spans[i]);
        reader->fields[i] = (struct csv_field){start, buffer_size(&reader->text) - start,
                                               reader->spans[i].size == 0};
        buffer_append_byte(&reader->text, 0);
    }
    return count;
}

enum status csv_read(struct csv_reader *reader, struct error *error)
{
    struct row_scan scan = {0};
    find_record(reader, &scan);
    size_t count = split(reader, (struct span){buffer_span(&reader->raw).data, scan.position});
    reader->line = reader->lines_read + 1;
    reader->lines_read += scan.lines;
    if (ferror(reader->input))
        return error_set(error, "cannot read standard input: %s", strerror(errno));
    if (reader->text.failed || reader->raw.failed || buffer_size(&reader->raw) > RECORD_LIMIT)
        return error_set(error, "line %" PRIu64 " is over 1 GiB, or memory is short", reader->line);
    if (scan.position == 0)
        return STATUS_END;
    buffer_consume(&reader->raw, scan.position);
    if (scan.quotes.quoted)
        return error_set(error, "line %" PRIu64 " has an unclosed quote", reader->line);
    if (count != reader->field_count)
        return error_set(error,
                         "line %" PRIu64 " has %zu fields, but %zu columns are configured; is the "
                         "table FORMAT 'csv'?",
                         reader->line, count, reader->field_count);
    return STATUS_OK;
}
