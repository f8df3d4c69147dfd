/* Finds what stands before a file's data: a title, and one or more rows of a header. Those are the
 * leading rows that are too narrow for the table, or have text where its columns have numbers. */
#pragma once

#include "describe/grid.h"
#include "wire/table_options.h"

/* Of the rows above a header. */
enum { TITLE_LIMIT = 60 };

/* By rows of the grid. */
struct preamble {
    size_t title;        /* where the header starts, or else the data */
    size_t names;        /* the header's fullest row */
    size_t size;         /* where the data starts; `title` if there is no header */
    bool is_sure;        /* of whether there is one */
    bool counts_columns; /* its first row is of years or the like, which may be names */
};

struct preamble_hints {
    size_t width; /* of most rows */
    enum table_switch header;
    bool has_no_title;
};

struct preamble preamble_find(const struct grid *grid, struct preamble_hints hints);
/* How many leading rows are comments that start with `#`, and cannot be the header. */
size_t preamble_count_comments(struct row_list list, size_t width);
