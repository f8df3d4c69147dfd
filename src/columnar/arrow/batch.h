/* Points columns at the buffers of a record batch, checking that each is large enough. */
#pragma once

#include "columnar/arrow/schema.h"

/* The most that one message, one unpacked batch, one value or one dictionary may take. */
extern size_t arrow_size_limit;

#define BATCH_LACKS_LZ4 "this build has no lz4"

/* Holds what decompression made. Zero it to begin. */
struct batch_memory {
    struct buffer *buffers;
    size_t count;
};

struct record_batch {
    struct flat_table table;
    struct span body;
    bool unions_have_validity; /* before format version 5 */
};

/* The columns stay valid while the body does, and until `memory` is used again. */
MUST_USE enum status batch_load(const struct record_batch *batch, struct column *columns,
                                size_t count, struct batch_memory *memory, size_t *rows,
                                struct error *error);
void batch_memory_free(struct batch_memory *memory);
