/* The two ways in which a page is made small: runs for its small numbers, and compression. */
#pragma once

#include "base/buffer.h"

/* The numbers of parquet.thrift. */
enum page_codec { PAGES_PLAIN = 0, PAGES_SNAPPY = 1, PAGES_ZSTD = 6 };

/* By name. False for one that this build lacks. */
MUST_USE bool page_codec_find(const char *name, enum page_codec *codec);
/* Appends the compressed bytes; a failure shows in `out`. */
void page_compress(enum page_codec codec, struct span plain, struct buffer *out);

/* Appends numbers of `width` bits in the hybrid of repeated and packed runs. */
void runs_append(struct buffer *out, const uint32_t *numbers, size_t count, unsigned width);
/* Appends them packed, with no head, padded to a multiple of eight. */
void bits_append(struct buffer *out, const uint32_t *numbers, size_t count, unsigned width);
