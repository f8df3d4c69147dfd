/* Sampled text as rows and values, in a format that is being tried. */
#pragma once

#include "base/allocation.h"
#include "rows/fields.h"

/* The database's limit. */
enum { COLUMN_LIMIT = 1600 };

/* What some of a row's fields have. */
enum row_quotes {
    DOUBLE_QUOTES = 1, /* around them */
    SINGLE_QUOTES = 2,
    OPENING_QUOTE = 4, /* a double one that the field does not close */
    NEEDED_QUOTES = 8, /* the format's, around a delimiter, a quote or a line end */
    BARE_VALUES = 16,  /* a value without them, beside one that has them */
};

struct sampled_row {
    struct span text; /* with its terminator */
    uint64_t line;
    size_t width; /* 0 for a blank line */
    unsigned quotes;
    bool has_stray_quote;
};

struct row_list {
    struct sampled_row *rows;
    size_t count;
};

/* The caller frees the rows. One with a stray quote is taken to be one line, so that it does not
 * spoil those after it. If the text `is_cut`, a last row that may go on is left out. */
struct row_list rows_split(const struct row_format *format, struct span text, uint64_t line,
                           bool is_cut);
/* Whether one ends in LF and the other in CRLF. */
bool row_has_other_end(const struct sampled_row *row, const struct sampled_row *other);
bool row_ends_in_crlf(const struct sampled_row *row);
/* Those of its first field; see rows/kinds.h. */
unsigned kinds_of_row(const struct row_format *format, const struct sampled_row *row);
/* Those of any of its fields, among `wanted`; see rows/traits.h. */
unsigned traits_of_row(const struct row_format *format, const struct sampled_row *row,
                       unsigned wanted);
/* Stores a row's first `limit` fields, and returns how many it has stored. */
size_t row_fields(const struct row_format *format, const struct sampled_row *row,
                  struct span *fields, size_t limit);
/* Without its terminator. */
struct span row_content(const struct sampled_row *row);
