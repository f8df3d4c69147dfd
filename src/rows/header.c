#include "rows/header.h"

/* `next` is the byte after it. Punctuation that a space follows is prose. */
static bool may_be_delimiter(uint8_t byte, uint8_t next)
{
    if (byte < ' ')
        return byte != '\r' && byte != '\n';
    return strchr(next == ' ' ? "|~^" : "|~^,;:#@!", byte) != NULL;
}

void header_measure(const struct row_format *format, const uint8_t *header, size_t size,
                    struct header_shape *shape)
{
    *shape = (struct header_shape){0};
    struct quote_state state = {0};
    bool ended = false, saw_line_feed = false;
    for (size_t at = 0; at < size; at++) {
        uint8_t byte = header[at];
        bool is_data = rows_follow_escapes(format, byte, &state);
        bool ends = !state.quoted && (byte == '\r' || byte == '\n');
        if (ended && !ends) {
            shape->breaks++;
            shape->has_line_feed = saw_line_feed;
        }
        ended = ends;
        saw_line_feed |= ends && byte == '\n';
        if (!state.quoted && !is_data && may_be_delimiter(byte, at + 1 < size ? header[at + 1] : 0))
            (shape->breaks > 0 ? shape->later_lines : shape->first_line)[byte]++;
    }
}

bool header_is_excel_hint(const uint8_t *row, size_t size)
{
    size_t quoted = size > 0 && row[0] == '"' && row[size - 1] == '"';
    return size == strlen("sep=X") + 2 * quoted &&
           strncasecmp((const char *)row + quoted, "sep=", 4) == 0;
}

bool header_holds_rows(const struct row_format *format, const struct header_shape *header,
                       const uint8_t *row, size_t size)
{
    struct header_shape next;
    header_measure(format, row, size, &next);
    bool fits = false;
    for (size_t byte = 0; byte < SHAPE_BYTES; byte++) {
        uint32_t first = header->first_line[byte], later = header->later_lines[byte];
        uint32_t in_row = next.first_line[byte] + next.later_lines[byte];
        /* Its first line has all of a row's fields, and more fields follow. */
        if (first > 0 && later > 0 && first == (in_row > 0 ? in_row : later))
            return true;
        fits |= first + later > 0 && (size > 0 ? first + later == in_row : header->breaks == 1);
    }
    /* Without that to go by, an LF is likelier to end a header that someone added. */
    return !fits && (header->has_line_feed || header->breaks > 1);
}
