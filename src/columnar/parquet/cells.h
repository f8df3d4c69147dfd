/* One column of the output as finished fields, printed a batch ahead of the rows that take them.
 * Going down a column decides everything once for many values, which going along a row cannot. */
#pragma once

#include "columnar/parquet/leaf.h"

enum { CELL_LIMIT = 256 };

/* The owner sets the first four members, and zeroes the rest. */
struct cells {
    const struct node *column; /* a child of the root, or NULL for the constant */
    struct span constant;
    struct leaf *leaves; /* all the file's */
    size_t capacity;     /* of a batch, up to CELL_LIMIT */

    uint64_t printed; /* rows of the group */
    size_t next, count, longest;
    /* They lie in the leaf's page or dictionary, or in `text`, with PAGE_SLACK after each. */
    struct span fields[CELL_LIMIT];
    struct buffer text;
};

/* Replaces the batch with further fields of a group of `rows`: at least one, or it returns what is
 * wrong near number `printed`. */
const char *cells_print(struct cells *cells, uint64_t rows);
/* Appends `rows` rows of at most `row_size` bytes, for which all the columns have fields. */
void cells_join(struct cells *columns, size_t count, size_t rows, size_t row_size,
                struct buffer *out);
