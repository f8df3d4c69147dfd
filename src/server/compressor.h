/* Wire compression: jobs that turn blocks into packages whose D holds one zstd frame. */
#pragma once

#include "wire/package.h"

struct compression;

/* The most blocks in one job. */
enum { COMPRESSION_BLOCK_LIMIT = 4 };

/* Called on the loop. The callee may take over `packages`, which is NULL after a failure. */
typedef void compression_done(void *owner, struct buffer *packages);

/* At exit, when no job is out. */
void compressor_close(void);
/* Copies the batch's blocks and starts on them. */
MUST_USE struct compression *compression_start(const struct batch *batch, compression_done *done,
                                               void *owner);
/* `done` will not be called. */
void compression_cancel(struct compression *compression);
