/* One column of the row group that is being written: its finished pages, and the open one. */
#pragma once

#include "columnar/parquet_writer/bounds.h"
#include "columnar/parquet_writer/packing.h"
#include "columnar/parquet_writer/value_index.h"

/* The owner sets the first three members, and zeroes the rest. */
struct column_chunk {
    const struct sql_column *column;
    enum page_codec codec;
    size_t dictionary_limit;

    struct page_rows rows;
    struct value_index dictionary;
    bool is_plain; /* it has given up on the dictionary */
    struct bounds bounds;
    struct buffer pages;
    uint64_t entries, nulls, plain_size;
};

/* Makes a page of its rows. False without memory. */
MUST_USE bool column_chunk_end_page(struct column_chunk *chunk);
/* After the last page: fills `dictionary` with the page that must come before `pages`, if any, and
 * appends a struct ColumnChunk for a chunk at `offset`. False without memory. */
MUST_USE bool column_chunk_end(struct column_chunk *chunk, uint64_t offset,
                               struct buffer *dictionary, struct buffer *metadata);
/* Begins the next group. */
void column_chunk_clear(struct column_chunk *chunk);
