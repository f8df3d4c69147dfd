/* Cuts the files of one read into blocks of whole rows, with their offsets and line numbers. */
#pragma once

#include "blocks/headers.h"
#include "source/input.h"
#include "wire/package.h"

struct cutter;

/* `max_row` is the value of -m, or 0. The plan's `row_limit` is filled in here. */
MUST_USE struct cutter *cutter_open(struct input_plan plan, size_t max_row, struct headers *headers,
                                    struct error *error);
/* One bounded step. On OK the batch holds new blocks, which may be none; they stay valid until the
 * next call. END comes only when every file that it took was read whole. */
MUST_USE enum status cutter_next(struct cutter *cutter, struct batch *batch, struct error *error);
/* Whether the latest batch is the read's last row, and has no terminator. Nothing may follow it. */
bool cutter_is_open_ended(const struct cutter *cutter);
/* Tries to swap the memory of the latest batch's rows for the empty buffer `spare`. */
MUST_USE bool cutter_exchange(struct cutter *cutter, const struct batch *batch,
                              struct buffer *spare);
void cutter_close(struct cutter *cutter);
