/* One column of the output as finished fields, printed a batch ahead of the rows that take them.
 * Going down a column keeps the processor's guesses right, which going along a row does not. */
#pragma once

#include "columnar/parquet/leaf.h"

enum { CELL_LIMIT = 256 };

/* The owner sets the first five members, and zeroes the rest. */
struct cells {
    const struct node *column; /* a child of the root, or NULL for the constant */
    struct span constant;
    struct leaf *leaves; /* all the file's */
    size_t place, row_width;

    uint64_t printed;   /* rows of the group */
    struct buffer text; /* each field with what ends it; PAGE_SLACK can be read after the last */
    size_t next, count;
    size_t starts[CELL_LIMIT + 1];
};

/* Replaces the batch with further fields of a group of `rows`: at least one, or it returns what is
 * wrong with number `printed`. */
const char *cells_print(struct cells *cells, uint64_t rows);
/* Appends `rows` rows, for which all the columns must have fields at hand. */
void cells_join(struct cells *columns, size_t count, size_t rows, struct buffer *out);
