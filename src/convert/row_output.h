/* Standard output: bare rows, or the frames of wire/converter_frames.h. */
#pragma once

#include "convert/task.h"

MUST_USE enum status output_end(struct error *error);
/* The content of `rows` is lost. */
MUST_USE enum status output_rows(const struct task *task, struct buffer *rows, struct error *error);
MUST_USE enum status output_signature(uint64_t signature, struct error *error);
/* These write only if the output is framed. */
MUST_USE enum status output_piece(const struct conversion *conversion, uint64_t first_row,
                                  struct error *error);
MUST_USE enum status output_progress(const struct task *task, uint64_t bytes, struct error *error);
MUST_USE enum status output_column(const struct task *task, struct column_sighting sighting,
                                   struct error *error);
