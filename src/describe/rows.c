#include "describe/rows.h"

#include "rows/kinds.h"
#include "rows/traits.h"

static bool needs_quotes(const struct row_format *format, struct span field)
{
    for (size_t at = 1; at + 1 < field.size; at++) {
        uint8_t byte = field.data[at];
        if (byte == format->delimiter || byte == format->quote || byte == '\n' || byte == '\r')
            return true;
    }
    return false;
}

static unsigned quotes_of(const struct row_format *format, struct span field)
{
    if (field.size == 0)
        return 0;
    uint8_t first = *field.data;
    bool is_enclosed = field.size > 1 && field.data[field.size - 1] == first;
    unsigned quotes = 0;
    if (first == '"')
        quotes = is_enclosed ? DOUBLE_QUOTES : OPENING_QUOTE;
    else if (first == '\'' && is_enclosed)
        quotes = SINGLE_QUOTES;
    if (!format->csv || first != format->quote)
        return quotes | BARE_VALUES;
    return needs_quotes(format, field) && !field_has_stray_quote(format, field)
               ? quotes | NEEDED_QUOTES
               : quotes;
}

static void measure(const struct row_format *format, struct sampled_row *row)
{
    struct span fields[COLUMN_LIMIT];
    struct field_walk walk;
    fields_begin(&walk, format, row->text);
    row->width = fields_next_row(&walk, fields, COLUMN_LIMIT);
    if (row->width == 1 && fields[0].size == 0)
        row->width = 0;
    if (!memchr(row->text.data, '"', row->text.size) &&
        !memchr(row->text.data, '\'', row->text.size) &&
        !memchr(row->text.data, format->quote, row->text.size))
        return;
    for (size_t i = 0; i < size_min(row->width, COLUMN_LIMIT); i++) {
        row->quotes |= quotes_of(format, span_without_spaces(fields[i]));
        row->has_stray_quote |= field_has_stray_quote(format, fields[i]);
    }
}

struct row_list rows_split(const struct row_format *format, struct span text, uint64_t line,
                           bool is_cut)
{
    /* Further than this, an open quote is taken for a stray one. */
    const size_t reach = 256 * KIB;
    const size_t half = text.size / 2;
    struct buffer list = {0};
    allocated(buffer_reserve(&list, 1));
    while (text.size > 0) {
        const uint8_t *line_end = memchr(text.data, format->terminator[0], text.size);
        size_t one_line = line_end ? (size_t)(line_end - text.data) + 1 : text.size;
        size_t size = size_min(text.size, one_line + reach);
        struct row_scan scan = {0};
        rows_scan_first(format, text.data, size, &scan);
        /* A quote that is open for most of the text is likelier a stray one. */
        bool may_go_on = scan.row_end == 0 && scan.position == text.size && text.size <= half;
        if (is_cut && may_go_on)
            break;
        struct sampled_row row = {{text.data, scan.position}, .line = line};
        measure(format, &row);
        if (row.has_stray_quote) {
            row.text.size = one_line;
            measure(format, &row);
        }
        memcpy(allocated(buffer_reserve(&list, sizeof row)), &row, sizeof row);
        buffer_commit(&list, sizeof row);
        line += row.has_stray_quote ? 1 : scan.lines;
        text = (struct span){text.data + row.text.size, text.size - row.text.size};
    }
    return (struct row_list){(struct sampled_row *)list.memory,
                             list.end / sizeof(struct sampled_row)};
}

bool row_ends_in_crlf(const struct sampled_row *row)
{
    return row->text.size > 1 && memcmp(row->text.data + row->text.size - 2, "\r\n", 2) == 0;
}

bool row_has_other_end(const struct sampled_row *row, const struct sampled_row *other)
{
    return row->text.data[row->text.size - 1] == '\n' &&
           row_ends_in_crlf(row) != row_ends_in_crlf(other);
}

unsigned kinds_of_row(const struct row_format *format, const struct sampled_row *row)
{
    struct span field;
    struct buffer scratch = {0};
    row_fields(format, row, &field, 1);
    unsigned kinds = kinds_of(field_text(format, field, &scratch));
    buffer_free(&scratch);
    return kinds;
}

size_t row_fields(const struct row_format *format, const struct sampled_row *row,
                  struct span *fields, size_t limit)
{
    struct field_walk walk;
    fields_begin(&walk, format, row->text);
    return size_min(fields_next_row(&walk, fields, limit), limit);
}

unsigned traits_of_row(const struct row_format *format, const struct sampled_row *row,
                       unsigned wanted)
{
    wanted = field_traits_possible(format, row->text, wanted);
    if (!wanted)
        return 0;
    struct span fields[COLUMN_LIMIT];
    size_t count = row_fields(format, row, fields, COLUMN_LIMIT);
    unsigned traits = 0;
    for (size_t i = 0; i < count; i++)
        traits |= field_traits(format, fields[i], wanted);
    return traits;
}

struct span row_content(const struct sampled_row *row)
{
    struct span text = row->text;
    while (text.size > 0 && (text.data[text.size - 1] == '\n' || text.data[text.size - 1] == '\r'))
        text.size--;
    return text;
}
