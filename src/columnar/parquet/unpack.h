/* Decompresses a page, whichever of Parquet's codecs it has. */
#pragma once

#include "base/buffer.h"
#include "codec/codec.h"

/* The numbers of parquet.thrift. */
enum {
    CODEC_NONE,
    CODEC_SNAPPY,
    CODEC_GZIP,
    CODEC_LZO,
    CODEC_BROTLI,
    CODEC_LZ4,
    CODEC_ZSTD,
    CODEC_LZ4_RAW
};

extern const char UNPACK_DAMAGED[];

/* Appends exactly `size` bytes, but allocates only what `packed` can really give. Returns NULL, or
 * what is wrong. */
const char *unpack_page(int64_t codec, struct span packed, size_t size, struct buffer *out);
/* What takes the codec as a stream, or NULL. */
const struct coder *unpack_decoder(int64_t codec);
