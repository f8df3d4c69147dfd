/* Decompresses a page, whichever of Parquet's codecs it has. */
#pragma once

#include "base/buffer.h"

enum { CODEC_NONE = 0 };

/* Appends exactly `size` bytes, but allocates only what `packed` can really give. Returns NULL, or
 * what is wrong. */
const char *unpack_page(int64_t codec, struct span packed, size_t size, struct buffer *out);
