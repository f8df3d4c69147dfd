/* The vector scanner, written once over 64-byte chunks and bit masks.
 *
 * The file that includes this defines, for its instruction set:
 *   SCANNER, SCANNER_NAME        the variable that this defines, and its name for people
 *   TARGET                       the attributes of a function
 *   KERNEL                       the same for an inlined one
 *   chunk_match(data, byte)      bit i is set where data[i] == byte
 *   chunk_has(data, byte)        not zero if any byte matches
 *   chunk_has_pair(data, a, b)   not zero if data[i] == a and data[i + 1] == b for some i
 *   running_parity(bits)         bit i is the parity of bits 0 to i */
#pragma once

#include "rows/vector.h"

enum { CHUNK = ROW_CHUNK, STRIDE = 32 * CHUNK, PREFETCH_DISTANCE = 2048 };
enum quoting { QUOTING_NONE, QUOTING_PLAIN, QUOTING_ESCAPED };
enum ending { ENDING_BYTE, ENDING_CRLF, ENDING_OTHER };

/* What one chunk hands to the next. */
struct carry {
    uint64_t quoted;  /* all ones inside quotes */
    uint64_t escaped; /* 1 if the next byte follows an unescaped escape */
    uint64_t after_cr;
};

/* Looks out for line ends within two bytes of each other. */
struct closeness {
    uint64_t latest, found;
};

struct chunk_ends {
    size_t at;
    uint64_t ends;
};

/* The bytes that follow an odd run of escapes. */
KERNEL uint64_t escaped_bytes(uint64_t escapes, struct carry *carry)
{
    const uint64_t even = 0x5555555555555555;
    uint64_t first = carry->escaped;
    escapes &= ~first;
    /* Adding a run's first bit clears the run, which picks out the runs that start on even bits. */
    uint64_t starts = escapes & ~(escapes << 1);
    uint64_t even_runs = escapes & ~(escapes + (starts & even));
    uint64_t active = (even_runs & even) | (escapes & ~even_runs & ~even);
    carry->escaped = active >> 63;
    return active << 1 | first;
}

KERNEL uint64_t quoted_bytes(const uint8_t *chunk, uint8_t quote, uint8_t escape,
                             enum quoting quoting, struct carry *carry)
{
    uint64_t quotes = chunk_match(chunk, quote), shielded = 0;
    if (quoting == QUOTING_ESCAPED &&
        __builtin_expect((chunk_has(chunk, escape) | carry->escaped) != 0, 0))
        shielded = quotes & escaped_bytes(chunk_match(chunk, escape), carry);
    uint64_t quoted = running_parity(quotes & ~shielded) ^ carry->quoted;
    /* An escape outside quotes protects nothing: that quote opens, and flips all that follows. */
    for (uint64_t wrong; __builtin_expect((wrong = shielded & ~quoted) != 0, 0);) {
        uint64_t opening = wrong & -wrong;
        quoted ^= -opening;
        shielded &= -opening ^ opening;
    }
    carry->quoted = -(quoted >> 63);
    return quoted;
}

KERNEL uint64_t marker_dots(const uint8_t *chunk)
{
    return chunk_has_pair(chunk - 1, '\\', '.');
}

/* Checks each place where a long terminator's last byte stands. */
KERNEL void take_candidates(const struct row_format *format, const uint8_t *data, size_t at,
                            uint64_t candidates, struct row_scan *scan)
{
    for (; candidates; candidates &= candidates - 1) {
        size_t end = at + (size_t)__builtin_ctzll(candidates) + 1;
        if (rows_terminator_ends_at(format, data, end, scan)) {
            scan->rows++;
            scan->row_end = end;
            scan->row_lines = ++scan->lines;
        }
    }
}

/* Records the last row end in the chunk at `at`, now that the lines are counted up to `position`.
 */
KERNEL void take_last_end(const uint8_t *data, uint8_t last, size_t at, uint64_t ends,
                          struct row_scan *scan)
{
    unsigned bit = 63 - (unsigned)__builtin_clzll(ends);
    uint64_t later = (uint64_t)__builtin_popcountll(chunk_match(data + at, last) >> bit >> 1);
    for (size_t next = at + CHUNK; next < scan->position; next += CHUNK)
        later += (uint64_t)__builtin_popcountll(chunk_match(data + next, last));
    scan->row_end = at + bit + 1;
    scan->row_lines = scan->lines - later;
}

/* Without `locate`, it counts the rows that end in LF, CR or CRLF but leaves `row_end` behind. */
KERNEL void scan_chunks(const struct row_format *format, const uint8_t *data, size_t size,
                        struct row_scan *progress, enum quoting quoting, enum ending ending,
                        bool locate, struct closeness *close)
{
    struct row_scan scan = *progress;
    const uint8_t last = format->terminator[format->terminator_size - 1];
    const uint8_t quote = format->quote, escape = format->escape;
    size_t at = scan.position;
    struct carry carry = {-(uint64_t)scan.quotes.quoted, scan.quotes.escaped, data[at - 1] == '\r'};
    uint64_t markers = quoting == QUOTING_PLAIN && data[at - 1] == '\\';
    struct chunk_ends latest[2] = {{0, 0}, {0, 0}};
#pragma GCC unroll 2
    for (; at + CHUNK <= size; at += CHUNK) {
        __builtin_prefetch(data + at + PREFETCH_DISTANCE);
        uint64_t breaks = chunk_match(data + at, last), ends = breaks;
        markers |= quoting != QUOTING_PLAIN ? marker_dots(data + at) : chunk_has(data + at, '\\');
        if (quoting != QUOTING_NONE)
            ends &= ~quoted_bytes(data + at, quote, escape, quoting, &carry);
        if (ending == ENDING_OTHER) {
            take_candidates(format, data, at, ends, &scan);
            continue;
        }
        if (close) {
            uint64_t after = breaks << 1 | close->latest >> 63;
            close->found |= breaks & (after | breaks << 2 | close->latest >> 62);
            close->latest = breaks;
        }
        if (ending == ENDING_CRLF) {
            uint64_t returns = chunk_match(data + at, '\r');
            ends &= returns << 1 | carry.after_cr;
            carry.after_cr = returns >> 63;
        }
        scan.lines += (uint64_t)__builtin_popcountll(breaks);
        scan.rows += (uint64_t)__builtin_popcountll(ends);
        /* Whether a chunk ends a row is a coin toss, so index instead of branching. */
        if (locate)
            latest[ends != 0] = (struct chunk_ends){at, ends};
    }
    /* Following quotes leaves less time to spare, and such CSV seldom has a backslash. */
    if (quoting == QUOTING_PLAIN && markers)
        for (markers = 0; scan.position < at; scan.position += CHUNK)
            markers |= marker_dots(data + scan.position);
    scan.saw_marker |= markers != 0;
    scan.position = at;
    scan.quotes.quoted = carry.quoted != 0;
    scan.quotes.escaped = carry.escaped && scan.quotes.quoted;
    if (latest[1].ends)
        take_last_end(data, last, latest[1].at, latest[1].ends, &scan);
    *progress = scan;
}

/* Counting is a fifth cheaper than locating, and only the last row end is wanted. So this counts
 * stride by stride, and then goes over the last stride that had a row end once more. */
KERNEL void scan_strides(const struct row_format *format, const uint8_t *data, size_t size,
                         struct row_scan *progress, enum quoting quoting, enum ending ending,
                         struct closeness *close)
{
    struct row_scan scan = *progress, last = scan;
    while (scan.position + CHUNK <= size) {
        struct row_scan before = scan;
        scan_chunks(format, data, size_min(size, scan.position + STRIDE), &scan, quoting, ending,
                    false, close);
        if (scan.rows != before.rows)
            last = before;
    }
    if (scan.rows != progress->rows) {
        scan_chunks(format, data, size_min(size, last.position + STRIDE), &last, quoting, ending,
                    true, NULL);
        scan.row_end = last.row_end;
        scan.row_lines = last.row_lines;
    }
    *progress = scan;
}

/* The constant arguments make the compiler write one loop for each format. */
KERNEL void scan_quoting(const struct row_format *format, const uint8_t *data, size_t size,
                         struct row_scan *scan, enum quoting quoting, struct closeness *close)
{
    if (!rows_have_physical_lines(format))
        scan_chunks(format, data, size, scan, quoting, ENDING_OTHER, true, NULL);
    else if (format->terminator_size == 1)
        scan_strides(format, data, size, scan, quoting, ENDING_BYTE, close);
    else
        scan_strides(format, data, size, scan, quoting, ENDING_CRLF, close);
}

KERNEL void scan_format(const struct row_format *format, const uint8_t *data, size_t size,
                        struct row_scan *scan, struct closeness *close)
{
    if (size == 0)
        return;
    /* Each chunk looks at the byte before it. */
    if (scan->position == 0)
        rows_scan_scalar(format, data, 1, scan);
    if (!format->csv)
        scan_quoting(format, data, size, scan, QUOTING_NONE, close);
    else if (format->escape == format->quote)
        scan_quoting(format, data, size, scan, QUOTING_PLAIN, close);
    else
        scan_quoting(format, data, size, scan, QUOTING_ESCAPED, close);
    rows_scan_scalar(format, data, size, scan);
}

TARGET static void scan_vector(const struct row_format *format, const uint8_t *data, size_t size,
                               struct row_scan *scan)
{
    scan_format(format, data, size, scan, NULL);
}

TARGET static bool scan_watchfully_vector(const struct row_format *format, const uint8_t *data,
                                          size_t size, struct row_scan *scan)
{
    const uint8_t last = format->terminator[format->terminator_size - 1];
    size_t first = size_min(size, size_max(scan->position, 1));
    size_t rest = size - (size - first) % CHUNK;
    struct closeness close = {scan->position > 0 ? UINT64_MAX
                                                 : (uint64_t)(size > 0 && *data == last) << 63,
                              !rows_have_physical_lines(format)};
    scan_format(format, data, size, scan, &close);
    for (size_t at = size_max(rest, 1); at < size; at++)
        close.found |=
            data[at] == last && (data[at - 1] == last || (at > 1 && data[at - 2] == last));
    return close.found != 0;
}

TARGET static void mark_vector(const struct row_format *format, const uint8_t wanted[2],
                               const uint8_t *data, size_t chunks, struct quote_state *state,
                               uint64_t *marks)
{
    const uint8_t quote = format->quote, escape = format->escape;
    const uint8_t first = wanted[0], second = wanted[1];
    enum quoting quoting = !format->csv      ? QUOTING_NONE
                           : escape == quote ? QUOTING_PLAIN
                                             : QUOTING_ESCAPED;
    struct carry carry = {-(uint64_t)state->quoted, state->escaped, 0};
    for (size_t i = 0; i < chunks; i++, data += CHUNK) {
        uint64_t breaks = chunk_match(data, first) | chunk_match(data, second);
        if (quoting != QUOTING_NONE)
            breaks &= ~quoted_bytes(data, quote, escape, quoting, &carry);
        marks[i] = breaks;
    }
    state->quoted = carry.quoted != 0;
    state->escaped = carry.escaped && state->quoted;
}

const struct named_scanner SCANNER = {SCANNER_NAME, scan_vector, mark_vector,
                                      scan_watchfully_vector};
