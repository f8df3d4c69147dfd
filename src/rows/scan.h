/* Finds where rows end and counts lines. No I/O. */
#pragma once

#include "rows/row_format.h"

struct quote_state {
    bool quoted, escaped;
    bool in_pair; /* the next byte is the second of a character */
};

/* Progress through data that starts at the start of a row. Zero it to begin. */
struct row_scan {
    size_t position;    /* bytes looked at */
    size_t row_end;     /* the end of the last whole row, or 0 */
    uint64_t rows;      /* whole rows */
    uint64_t lines;     /* lines that end before `position` */
    uint64_t row_lines; /* lines that end before `row_end` */
    struct quote_state quotes;
    bool saw_marker; /* a backslash and then a dot, anywhere; see end_marker.h */
};

/* Each scanner goes on from `scan->position` to `size`; `data` is always the same first row. */
typedef void row_scanner(const struct row_format *format, const uint8_t *data, size_t size,
                         struct row_scan *scan);

/* The fastest scanner that this processor has. */
row_scanner rows_scan;
/* The definition: the vector scanners must give the same results. */
row_scanner rows_scan_scalar;
/* Stops at the end of the first row. */
row_scanner rows_scan_first;
/* Stops at the end of row number `rows`, counted from 1, or else at `size`. */
void rows_scan_until(const struct row_format *format, const uint8_t *data, size_t size,
                     uint64_t rows, struct row_scan *scan);

/* Scans, and returns false only if no empty line ends in these bytes, but for the very first. */
typedef bool watchful_scanner(const struct row_format *format, const uint8_t *data, size_t size,
                              struct row_scan *scan);
watchful_scanner rows_scan_watchfully;

enum { ROW_CHUNK = 64 };

/* For each of `chunks` whole chunks, sets bit i of its mark where byte i is one of the two `wanted`
 * ones, and outside quotes. They are below '0' if the format has pairs. */
typedef void byte_marker(const struct row_format *format, const uint8_t wanted[2],
                         const uint8_t *data, size_t chunks, struct quote_state *state,
                         uint64_t *marks);

/* The fastest and the definition, as for the scanners. */
byte_marker rows_mark, rows_mark_scalar;

struct named_scanner {
    const char *name;
    row_scanner *scan;
    byte_marker *mark;
    watchful_scanner *scan_watchfully;
};

enum { ROW_SCANNER_LIMIT = 4 };

/* Lists the scanners that this processor can run, fastest first, and returns their number. */
size_t rows_scanners(struct named_scanner list[ROW_SCANNER_LIMIT]);

/* With LF, CR or CRLF, lines are physical ones. With any other terminator, a line is a row. */
static inline bool rows_have_physical_lines(const struct row_format *format)
{
    const uint8_t *bytes = format->terminator;
    if (format->terminator_size == 1)
        return bytes[0] == '\n' || bytes[0] == '\r';
    return format->terminator_size == 2 && bytes[0] == '\r' && bytes[1] == '\n';
}

static inline bool rows_starts_pair(const struct row_format *format, uint8_t byte)
{
    if (format->pairs == PAIRS_NONE || byte <= 0x80 || byte == 0xFF)
        return false;
    return format->pairs != PAIRS_SHIFT_JIS || byte < 0xA0 || (byte >= 0xE0 && byte <= 0xFC);
}

/* Whether this byte is the second of a character. None of these encodings has one below '0'. */
static inline bool rows_follow_pairs(const struct row_format *format, uint8_t byte,
                                     struct quote_state *state)
{
    bool second = state->in_pair && byte >= '0';
    state->in_pair = !second && rows_starts_pair(format, byte);
    return second;
}

/* Follows CSV quoting over one byte. Inside quotes, an escape protects a quote or an escape. */
static inline void rows_follow_quotes(const struct row_format *format, uint8_t byte,
                                      struct quote_state *state)
{
    if (format->pairs != PAIRS_NONE && rows_follow_pairs(format, byte, state))
        return;
    if (state->escaped)
        state->escaped = false;
    else if (byte == format->quote)
        state->quoted = !state->quoted;
    else if (byte == format->escape && state->quoted)
        state->escaped = true;
}

/* Follows either format over one byte. Returns whether it is protected from being a delimiter. */
static inline bool rows_follow_escapes(const struct row_format *format, uint8_t byte,
                                       struct quote_state *state)
{
    bool is_data = state->escaped || (state->in_pair && byte >= '0');
    if (format->csv)
        rows_follow_quotes(format, byte, state);
    else if (!rows_follow_pairs(format, byte, state))
        state->escaped =
            !state->escaped && byte == format->escape && !row_format_lacks_escape(format);
    return is_data;
}

/* Whether a terminator that lies wholly in the current row ends at `end`. */
static inline bool rows_terminator_ends_at(const struct row_format *format, const uint8_t *data,
                                           size_t end, const struct row_scan *scan)
{
    size_t size = format->terminator_size;
    return size == 1 || (end - scan->row_end >= size &&
                         memcmp(data + end - size, format->terminator, size) == 0);
}
