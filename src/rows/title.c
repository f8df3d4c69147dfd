#include "rows/title.h"

/* Drops the first line's text. Only the rows after a CR can tell whether it ends a line. */
static size_t find_style(struct title *title, const struct row_format *format, const uint8_t *data,
                         size_t size, bool last)
{
    size_t text = 0;
    while (text < size && data[text] != '\r' && data[text] != '\n')
        text++;
    if (text == 0)
        title->style = line_ends_detect(format, data, size, last, &title->search);
    return text;
}

static size_t skip_lines(struct title *title, const struct row_format *format, const uint8_t *data,
                         size_t size, bool last)
{
    const uint8_t *end = format->terminator;
    size_t end_size = format->terminator_size, at = 0;
    if (!title->terminator_named) {
        if (title->style == LINE_END_UNKNOWN)
            at = find_style(title, format, data, size, last);
        if (title->style == LINE_END_UNKNOWN)
            return at;
        end = (const uint8_t *)(title->style == LINE_END_CR ? "\r" : "\n");
    } else if (rows_have_physical_lines(format)) {
        end += end_size - 1;
        end_size = 1;
    }
    for (; title->lines_left > 0; title->lines_left--) {
        const uint8_t *found = end_size == 1 ? memchr(data + at, *end, size - at)
                                             : memmem(data + at, size - at, end, end_size);
        if (!found) /* the last bytes may be the start of a terminator */
            return last ? size : size_max(at, size - size_min(size, end_size - 1));
        at = (size_t)(found - data) + end_size;
    }
    return at;
}

size_t title_skip(struct title *title, const struct row_format *format, const uint8_t *data,
                  size_t size, bool last)
{
    size = skip_lines(title, format, data, size, last);
    bool by_cr = title->terminator_named
                     ? format->terminator_size == 1 && format->terminator[0] == '\r'
                     : title->style == LINE_END_CR;
    for (size_t at = 0; at + 1 < size && rows_have_physical_lines(format); at++)
        title->other_ends +=
            data[at] == (by_cr ? '\n' : '\r') && data[at + 1] != '\r' && data[at + 1] != '\n';
    return size;
}

size_t title_count_fields(uint8_t delimiter, struct span text)
{
    size_t count = 0;
    for (size_t at = 0; at + 1 < text.size; at++) {
        uint8_t next = text.data[at + 1];
        count += text.data[at] == delimiter && next != delimiter && next != '\r' && next != '\n';
    }
    return count;
}
