/* Integers in DELTA_BINARY_PACKED. The bytes must have PAGE_SLACK after them. */
#pragma once

#include "columnar/parquet/thrift.h"

struct deltas {
    struct cursor cursor; /* after the current miniblock; it is damaged if too many are asked for */
    uint64_t miniblock_count, miniblock_size, left;
    uint64_t value, least_delta;
    bool started;
    struct span widths; /* of the block's further miniblocks */
    const uint8_t *packed;
    unsigned width;
    uint64_t bit, left_in_miniblock;
};

void deltas_begin(struct deltas *deltas, struct cursor cursor);
/* Wraps around, so a 32-bit value is in the low half. */
uint64_t deltas_next(struct deltas *deltas);
/* Where the bytes go on after all of them. */
struct cursor deltas_end(struct deltas deltas);
