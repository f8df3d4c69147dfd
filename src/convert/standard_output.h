/* All that gpfdist-convert writes when it reads files. False means a failure, with errno set. */
#pragma once

#include "base/buffer.h"

void standard_output_begin(void);
MUST_USE bool standard_output_write(const void *data, size_t size);
/* The same, but a pipe may get the buffer's own memory and the caller other memory, so the content
 * is lost. The pipe's reader must copy the bytes out, and not splice them onwards. */
MUST_USE bool standard_output_splice(struct buffer *bytes);
MUST_USE bool standard_output_flush(void);
