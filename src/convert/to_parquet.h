/* The other direction: CSV on standard input, to a Parquet file or a series of them. */
#pragma once

#include "columnar/parquet_writer/parquet_writer.h"

struct parquet_order {
    const char *path; /* which must not exist; "-" is standard output */
    struct sql_columns columns;
    const char *codec;
    int64_t roll; /* the size of each numbered file, or 0 for one */
    bool skips_header;
};

/* A failure removes what it has written. */
MUST_USE enum status to_parquet(const struct parquet_order *order, struct error *error);
