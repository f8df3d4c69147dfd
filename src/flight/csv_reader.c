#include "flight/csv_reader.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>

#define RECORD_LIMIT (1024 * MIB)

/* Returns what ended the field: a comma, a line feed or EOF. `*open` says that a quote was. */
static int read_field(struct csv_reader *reader, struct csv_field *field, bool *open)
{
    struct buffer *text = &reader->text;
    *field = (struct csv_field){.start = buffer_size(text), .null = true};
    int byte, previous = EOF;
    for (; (byte = getc_unlocked(reader->input)) != EOF; previous = byte) {
        reader->lines_read += byte == '\n';
        if ((!*open && (byte == ',' || byte == '\n')) || buffer_size(text) > RECORD_LIMIT)
            break;
        if (byte == '"') {
            *open = !*open;
            field->null = false;
        }
        /* A quote that opens straight after one that closed is a doubled one. */
        if (byte != '"' || (*open && previous == '"'))
            buffer_append_byte(text, (uint8_t)byte);
    }
    if (byte == '\n' && previous == '\r' && !text->failed)
        text->end--;
    field->size = buffer_size(text) - field->start;
    field->null &= field->size == 0;
    buffer_append_byte(text, 0);
    return byte;
}

enum status csv_read(struct csv_reader *reader, struct error *error)
{
    if (ungetc(getc_unlocked(reader->input), reader->input) == EOF && !ferror(reader->input))
        return STATUS_END;
    buffer_clear(&reader->text);
    reader->line = reader->lines_read + 1;
    size_t count = 0;
    bool open = false;
    for (int end = ','; end == ',' && buffer_size(&reader->text) <= RECORD_LIMIT; count++) {
        struct csv_field extra;
        end = read_field(reader, count < reader->field_count ? &reader->fields[count] : &extra,
                         &open);
    }
    if (ferror(reader->input))
        return error_set(error, "cannot read standard input: %s", strerror(errno));
    if (reader->text.failed || buffer_size(&reader->text) > RECORD_LIMIT)
        return error_set(error, "line %" PRIu64 " is over 1 GiB, or memory is short", reader->line);
    if (open)
        return error_set(error, "line %" PRIu64 " has an unclosed quote", reader->line);
    if (count != reader->field_count)
        return error_set(error,
                         "line %" PRIu64 " has %zu fields, but %zu columns are configured; is the "
                         "table FORMAT 'csv'?",
                         reader->line, count, reader->field_count);
    return STATUS_OK;
}
