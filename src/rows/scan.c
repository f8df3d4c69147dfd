#include "rows/scan.h"

static inline void scan_bytes(const struct row_format *format, const uint8_t *data, size_t size,
                              struct row_scan *progress, bool first_only)
{
    struct row_scan scan = *progress;
    uint8_t last = format->terminator[format->terminator_size - 1];
    bool physical = rows_have_physical_lines(format);
    while (scan.position < size) {
        uint8_t byte = data[scan.position++];
        if (byte == '.' && scan.position > 1 && data[scan.position - 2] == '\\')
            scan.saw_marker = true;
        if (format->csv)
            rows_follow_quotes(format, byte, &scan.quotes);
        if (byte != last)
            continue;
        bool ends =
            !scan.quotes.quoted && rows_terminator_ends_at(format, data, scan.position, &scan);
        scan.lines += physical || ends;
        if (ends) {
            scan.rows++;
            scan.row_end = scan.position;
            scan.row_lines = scan.lines;
            if (first_only)
                break;
        }
    }
    *progress = scan;
}

void rows_scan_scalar(const struct row_format *format, const uint8_t *data, size_t size,
                      struct row_scan *scan)
{
    scan_bytes(format, data, size, scan, false);
}

void rows_scan_first(const struct row_format *format, const uint8_t *data, size_t size,
                     struct row_scan *scan)
{
    scan_bytes(format, data, size, scan, true);
}

void rows_mark_scalar(const struct row_format *format, const uint8_t wanted[2], const uint8_t *data,
                      size_t chunks, struct quote_state *state, uint64_t *marks)
{
    memset(marks, 0, chunks * sizeof *marks);
    for (size_t at = 0; at < chunks * ROW_CHUNK; at++) {
        if (format->csv)
            rows_follow_quotes(format, data[at], state);
        if (!state->quoted && (data[at] == wanted[0] || data[at] == wanted[1]))
            marks[at / ROW_CHUNK] |= (uint64_t)1 << at % ROW_CHUNK;
    }
}
