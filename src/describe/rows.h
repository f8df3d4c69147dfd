/* Sampled text as rows and values, in a format that is being tried. */
#pragma once

#include "describe/description.h"
#include "rows/fields.h"

/* The database's limit. */
enum { COLUMN_LIMIT = 1600 };

struct row_list {
    struct sampled_row *rows;
    size_t count;
};

/* The caller frees the rows. One with a stray quote is taken to be one line, so that it does not
 * spoil those after it. */
struct row_list rows_split(const struct row_format *format, struct span text, uint64_t line);
/* Whether one ends in LF and the other in CRLF. */
bool row_has_other_end(const struct sampled_row *row, const struct sampled_row *other);
/* Those of its first field; see kinds.h. */
unsigned kinds_of_row(const struct row_format *format, const struct sampled_row *row);
/* Stores a row's first `limit` fields, and returns how many it has stored. */
size_t row_fields(const struct row_format *format, const struct sampled_row *row,
                  struct span *fields, size_t limit);
