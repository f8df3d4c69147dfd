/* The values of one page, in any encoding but a dictionary's, one at a time. */
#pragma once

#include "columnar/parquet/deltas.h"
#include "columnar/parquet/page_stream.h"
#include "columnar/parquet/runs.h"
#include "columnar/parquet/types.h"

/* The numbers of parquet.thrift. */
enum encoding {
    ENCODING_PLAIN,
    ENCODING_PLAIN_DICTIONARY = 2,
    ENCODING_RLE,
    ENCODING_BIT_PACKED,
    ENCODING_DELTA_INTEGERS,
    ENCODING_DELTA_LENGTHS,
    ENCODING_DELTA_BYTES,
    ENCODING_RLE_DICTIONARY,
    ENCODING_SPLIT,
};

/* Zero it and set `rest` before the first page, and free `value` in the end. */
struct page_values {
    struct page_stream *rest; /* what follows the bytes at hand */
    bool (*next)(struct page_values *values, struct span *value);
    bool in_place;       /* the values lie in the page, and stay as long as that */
    size_t most_at_once; /* how many to hold, where they can be much larger than the page */
    struct cursor cursor;
    size_t width, index, count;
    struct runs runs;
    struct deltas numbers, prefixes;
    uint64_t number;
    struct buffer value;
};

/* Returns NULL, or what is wrong. `next` then gives each value as PLAIN would store it, with a
 * boolean as a byte, until the next call; it returns false for damage. */
const char *page_values_begin(struct page_values *values, int64_t encoding,
                              const struct stored_type *type, struct span bytes);
/* Takes `count` values at once if they lie side by side, each of `width`. Else returns NULL. */
const uint8_t *page_values_take_fixed(struct page_values *values, size_t count);
