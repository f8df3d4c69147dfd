/* The end of a Parquet file: its schema, and its row groups one at a time. */
#pragma once

#include "columnar/parquet/tree.h"

/* The most that a footer, a page, a dictionary's text or a row's text may take. */
extern size_t parquet_size_limit;

/* Where one leaf's values of a row group are. */
struct chunk {
    uint64_t start, size, values;
    int64_t physical, codec;
    const char *unsupported; /* why it cannot be read, or NULL */
};

struct parquet_footer {
    int fd;
    struct buffer bytes;
    uint64_t start; /* in the file, where the pages end */
    struct node root;
    uint64_t rows; /* as it says; some writers say 0 */
    struct span created_by;
    struct cursor properties;
    size_t property_count;

    struct cursor groups;
    size_t group_count, groups_read;
    uint64_t rows_read, pages_end;
};

/* Fills a zeroed struct, which must be freed even after a failure. */
MUST_USE enum status parquet_footer_read(struct parquet_footer *footer, int fd, uint64_t size,
                                         struct error *error);
#define SPARK_SCHEMA_KEY "org.apache.spark.sql.parquet.row.metadata"
/* The value of a key of its metadata; `data` is NULL if there is no such key. */
struct span parquet_footer_property(const struct parquet_footer *footer, const char *key);
/* Fills a chunk for each leaf. END after the last group. */
MUST_USE enum status parquet_footer_next(struct parquet_footer *footer, struct chunk *chunks,
                                         uint64_t *rows, struct error *error);
void parquet_footer_free(struct parquet_footer *footer);
