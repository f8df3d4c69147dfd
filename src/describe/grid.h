/* The first rows of a sample as cells, each known only by what it looks like. */
#pragma once

#include "describe/rows.h"

enum cell_class {
    CELL_EMPTY,
    CELL_MISSING, /* a word such as n/a */
    CELL_DASHES,
    CELL_NUMERIC, /* a number, a date or the like, though perhaps in no form of the database's */
    CELL_TEXT,
    CELL_SUSPECT, /* text with another likely delimiter in it, or a quote at one end */
};

enum { SHAPE_CAPITAL = 1, SHAPE_SPACE = 2, SHAPE_DIGIT = 4, SHAPE_SIGN = 8 };

struct cell {
    enum cell_class class;
    unsigned shape;
    size_t length;
    uint64_t hash;
    long number; /* if it is a small integer; otherwise -1 */
};

struct grid {
    const struct sampled_row *rows;
    size_t count, width;
    struct cell *cells;
};

/* `own` is the file's delimiter if that is one byte, which makes no cell suspect. */
struct grid grid_of(const struct row_format *format, uint8_t own, struct row_list list);

static inline const struct cell *grid_cell(const struct grid *grid, size_t row, size_t column)
{
    return &grid->cells[row * grid->width + column];
}

static inline bool cell_is_text(const struct cell *cell)
{
    return cell->class >= CELL_TEXT;
}
