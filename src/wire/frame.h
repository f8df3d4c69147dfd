/* The zstd frame of a compressed D, within what the segments' reader can take. No I/O. */
#pragma once

#include "wire/package.h"

struct frame_writer;

/* Compresses the next chunk of a block, from `*position`, which it moves on. The frame is whole
 * when that reaches the block's size. `*writer` starts as NULL and is kept between frames. */
MUST_USE bool frame_write_some(struct frame_writer **writer, const struct block *block,
                               size_t *position, struct buffer *out);
void frame_writer_free(struct frame_writer *writer);
