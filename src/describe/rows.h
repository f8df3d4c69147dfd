/* Sampled text as rows and values, in a format that is being tried. */
#pragma once

#include "describe/description.h"
#include "rows/fields.h"

/* The database's limit. */
enum { COLUMN_LIMIT = 1600 };

/* Returns a list for the caller to free. A row with a stray quote is taken to be one line, so that
 * it does not spoil those after it. */
struct sampled_row *rows_split(const struct row_format *format, struct span text, uint64_t line,
                               size_t *count);
/* Stores a row's first `limit` fields, and returns how many it has stored. */
size_t row_fields(const struct row_format *format, const struct sampled_row *row,
                  struct span *fields, size_t limit);
/* A field without its quotes and outer spaces, valid until `scratch` changes. */
const char *field_text(const struct row_format *format, struct span field, struct buffer *scratch);
