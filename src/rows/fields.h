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
/* The same without outer spaces, as text that is valid until `scratch` changes. */
const char *field_text(const struct row_format *format, struct span field, struct buffer *scratch);
/* Appends a value with the quotes or escapes that it needs. False if TEXT cannot tell it from
 * two fields, two rows or `null`. */
MUST_USE bool field_append_protected(struct buffer *out, const struct row_format *format,
                                     const char *value, const char *null);
/* Those within quotes too. */
uint64_t rows_count_line_ends(const struct row_format *format, struct span text);
