/* One column's rows of a page, as they come: levels, and values in the encoding PLAIN. */
#pragma once

#include "columnar/parquet_writer/sql_columns.h"

/* Zero it to begin. The levels are a byte each, and so is a boolean. */
struct page_rows {
    struct buffer repetitions, definitions, values;
    size_t value_count;
};

/* One column of some rows, as PostgreSQL's text, whose `data` is NULL for NULL. */
struct column_texts {
    const struct span *first;
    size_t count, stride;
};

/* Returns NULL, or what is wrong with the one after the first `*done`. */
const char *page_rows_add(struct page_rows *rows, const struct sql_column *column,
                          struct column_texts texts, size_t *done);
void page_rows_clear(struct page_rows *rows);
void page_rows_free(struct page_rows *rows);

/* The value that starts there, with the length before it if it has one. */
static inline struct span plain_value_at(const uint8_t *start, size_t width)
{
    return (struct span){start, width > 0 ? width : 4 + load_unsigned(start, 4)};
}
