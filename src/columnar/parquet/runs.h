/* Parquet's small numbers, which come in runs that either repeat one or pack many: levels,
 * dictionary indices and booleans. The bytes must have PAGE_SLACK after them. */
#pragma once

#include "columnar/parquet/thrift.h"

struct runs {
    struct cursor cursor; /* after the current run */
    unsigned width;
    enum { RUN_REPEATED, RUN_PACKED, RUN_PACKED_HIGH_FIRST } kind;
    uint64_t left, bit;
    const uint8_t *packed;
    uint32_t value;
};

/* `width` is in bits, up to 32. */
void runs_begin(struct runs *runs, struct span bytes, unsigned width);
/* For bytes that are one packed run with no head: plain booleans, and the oldest form of levels. */
void runs_begin_packed(struct runs *runs, struct span bytes, unsigned width, bool high_first);
/* These give RUNS_ENDED, which is no level or index, when there are no more. */
#define RUNS_ENDED UINT32_MAX
uint32_t runs_next_slowly(struct runs *runs);
void runs_take(struct runs *runs, uint32_t *numbers, size_t count);

/* `width` is up to 56. */
static inline uint64_t bits_at(const uint8_t *bytes, uint64_t bit, unsigned width)
{
    return load_unsigned(bytes + bit / 8, 8) >> bit % 8 & (((uint64_t)1 << width) - 1);
}

/* Passes over the next `count` if the current run repeats `value` for so long. */
static inline bool runs_pass_repeats(struct runs *runs, uint32_t value, size_t count)
{
    bool repeats = runs->kind == RUN_REPEATED && runs->value == value && runs->left >= count;
    runs->left -= repeats ? count : 0;
    return repeats;
}

static inline uint32_t runs_next(struct runs *runs)
{
    if (runs->left == 0 || runs->kind == RUN_PACKED_HIGH_FIRST)
        return runs_next_slowly(runs);
    runs->left--;
    if (runs->kind == RUN_REPEATED)
        return runs->value;
    runs->bit += runs->width;
    return (uint32_t)bits_at(runs->packed, runs->bit - runs->width, runs->width);
}
