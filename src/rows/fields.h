/* Splits whole rows, which end in LF, CR or CRLF, at the format's delimiter. No I/O. */
#pragma once

#include "base/buffer.h"
#include "base/bytes.h"
#include "rows/scan.h"

enum { WALK_CHUNKS = 64 };

struct field_walk {
    const struct row_format *format;
    struct span rows;
    size_t position;        /* where the next row starts */
    struct span terminator; /* of the latest row; empty if it has none */

    /* The delimiters and line ends that have been found ahead. */
    uint64_t marks[WALK_CHUNKS], bits;
    size_t chunk, chunks_marked;
    struct quote_state quotes;
};

void fields_begin(struct field_walk *walk, const struct row_format *format, struct span rows);
/* Returns the number of fields in the next row, and stores the first `limit` of them, with their
 * quotes and escapes. */
size_t fields_next_row(struct field_walk *walk, struct span *fields, size_t limit);
/* Appends a field without its quotes and escapes. In TEXT, an escaped letter stays that letter. */
void field_append_value(struct buffer *out, const struct row_format *format, struct span field);
