/* The least and the greatest value of a column chunk, in the order of its type. */
#pragma once

#include "columnar/parquet_writer/page_rows.h"

enum { BOUND_LIMIT = 256 };

/* Zero it to begin. A value is as stored, but without its length. */
struct bounds {
    struct bound {
        uint8_t bytes[BOUND_LIMIT];
        size_t size;
    } least, greatest;
    bool has_values;
    bool is_unknown; /* after a NaN, or a bound that is too long */
};

/* Takes values as a page_rows has them. */
void bounds_add(struct bounds *bounds, const struct stored_type *type, struct span values);
/* Writes a struct Statistics. */
void bounds_put(const struct bounds *bounds, uint64_t nulls, struct thrift_out *thrift, int id);
