/* Finds PostgreSQL's end-of-data marker, a backslash and a dot, in rows that end in LF, CR or CRLF.
 * No I/O.
 *
 * A segment that meets the marker alone on a line stops, and drops all else that it was sent. In
 * TEXT it also cuts the marker off the end of a longer row, whatever the table's ESCAPE. */
#pragma once

#include "base/bytes.h"
#include "rows/scan.h"

enum marker_use {
    MARKER_NONE,
    MARKER_LINE,    /* the row is nothing else */
    MARKER_CUT_OFF, /* a TEXT row would lose its last two characters */
};

enum { MARKER_SIZE = 2, QUOTED_MARKER_SIZE = 4, DOS_END_OF_FILE = 0x1A };

/* What a segment would make of one row, with or without its terminator. */
enum marker_use end_marker_in_row(const struct row_format *format, struct span row);
/* Goes on through whole rows, and stops after the first that has a use. `*start` is then the scan
 * at the start of that row. */
enum marker_use end_marker_find(const struct row_format *format, struct span rows,
                                struct row_scan *scan, struct row_scan *start);
/* Writes the marker as a CSV value, and returns its end. */
uint8_t *end_marker_quote(const struct row_format *format, uint8_t *out);
/* Where a marker line starts that only empty lines follow in these bytes; else SIZE_MAX. */
size_t end_marker_at_end(struct span bytes);
