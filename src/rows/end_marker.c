#include "rows/end_marker.h"

static const char MARKER[] = "\\.";

static bool is_line_end(uint8_t byte)
{
    return byte == '\n' || byte == '\r';
}

/* Whether the last byte of a TEXT row follows a backslash that is not itself escaped. */
static bool ends_escaped(const struct row_format *format, struct span row)
{
    struct quote_state state = {0};
    for (size_t at = 0; at + 1 < row.size; at++) {
        bool second_of_pair = rows_follow_pairs(format, row.data[at], &state);
        state.escaped = !second_of_pair && !state.escaped && row.data[at] == '\\';
    }
    return state.escaped;
}

enum marker_use end_marker_in_row(const struct row_format *format, struct span row)
{
    row.size -= row.size > 0 && row.data[row.size - 1] == '\n';
    row.size -= row.size > 0 && row.data[row.size - 1] == '\r';
    if (row.size < MARKER_SIZE ||
        memcmp(row.data + row.size - MARKER_SIZE, MARKER, MARKER_SIZE) != 0)
        return MARKER_NONE;
    if (row.size == MARKER_SIZE)
        return MARKER_LINE;
    return !format->csv && ends_escaped(format, row) ? MARKER_CUT_OFF : MARKER_NONE;
}

enum marker_use end_marker_find(const struct row_format *format, struct span rows,
                                struct row_scan *scan, struct row_scan *start)
{
    const uint8_t *end = rows.data + rows.size, *at = rows.data + scan->position;
    while ((at = memmem(at, (size_t)(end - at), MARKER, MARKER_SIZE))) {
        at += MARKER_SIZE;
        if (at < end && !is_line_end(*at))
            continue;
        rows_scan(format, rows.data, (size_t)(at - rows.data), scan);
        *start = *scan;
        rows_scan_first(format, rows.data, rows.size, scan);
        at = rows.data + scan->position;
        enum marker_use use = end_marker_in_row(
            format, (struct span){rows.data + start->row_end, scan->position - start->row_end});
        if (use != MARKER_NONE)
            return use;
    }
    return MARKER_NONE;
}

uint8_t *end_marker_quote(const struct row_format *format, uint8_t *out)
{
    return mempcpy(out, (uint8_t[]){format->quote, '\\', '.', format->quote}, QUOTED_MARKER_SIZE);
}

size_t end_marker_at_end(struct span bytes)
{
    size_t end = bytes.size - (bytes.size > 0 && bytes.data[bytes.size - 1] == DOS_END_OF_FILE);
    while (end > 0 && is_line_end(bytes.data[end - 1]))
        end--;
    bool found = end > MARKER_SIZE && is_line_end(bytes.data[end - MARKER_SIZE - 1]) &&
                 memcmp(bytes.data + end - MARKER_SIZE, MARKER, MARKER_SIZE) == 0;
    return found ? end - MARKER_SIZE : SIZE_MAX;
}
