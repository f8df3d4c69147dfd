#include "describe/rows.h"

#include "rows/kinds.h"

/* Whether the quotes that a field has enclose the whole of it. */
static bool is_enclosed(const struct row_format *format, struct span field)
{
    struct quote_state state = {0};
    for (size_t at = 0; at < field.size; at++) {
        bool was_quoted = state.quoted;
        rows_follow_quotes(format, field.data[at], &state);
        bool doubles = format->escape == format->quote;
        if ((!was_quoted && !state.quoted) || (!was_quoted && at > 0 && !doubles))
            return false;
    }
    return !state.quoted;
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
        struct span field = span_without_spaces(fields[i]);
        uint8_t both =
            field.size > 1 && field.data[0] == field.data[field.size - 1] ? *field.data : 0;
        row->quotes |= both == '"' ? DOUBLE_QUOTES : both == '\'' ? SINGLE_QUOTES : 0U;
        row->has_stray_quote |= format->csv && memchr(field.data, format->quote, field.size) &&
                                !is_enclosed(format, field);
    }
}

struct row_list rows_split(const struct row_format *format, struct span text, uint64_t line)
{
    /* Further than this, an open quote is taken for a stray one. */
    const size_t reach = 256 * KIB;
    struct buffer list = {0};
    allocated(buffer_reserve(&list, 1));
    while (text.size > 0) {
        const uint8_t *line_end = memchr(text.data, format->terminator[0], text.size);
        size_t one_line = line_end ? (size_t)(line_end - text.data) + 1 : text.size;
        size_t size = size_min(text.size, one_line + reach);
        struct row_scan scan = {0};
        rows_scan_first(format, text.data, size, &scan);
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

static bool ends_in_crlf(const struct sampled_row *row)
{
    return row->text.size > 1 && memcmp(row->text.data + row->text.size - 2, "\r\n", 2) == 0;
}

bool row_has_other_end(const struct sampled_row *row, const struct sampled_row *other)
{
    return row->text.data[row->text.size - 1] == '\n' && ends_in_crlf(row) != ends_in_crlf(other);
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
