/* Files of one read, one after another, each unpacked and cleaned up to plain rows. */
#pragma once

#include "source/input_plan.h"

struct input;

/* For the first reader it also opens the first file, so that its refusal can be the request's. */
MUST_USE struct input *input_open(const struct input_plan *plan, struct error *error);
/* One step towards the current file being ready. END fills `file`, whose source is NULL if there
 * was none, or only archives without members were left. */
MUST_USE enum status input_prepare(struct input *input, struct input_file *file,
                                   struct error *error);
/* One step from the current file to the next. `*found` is set when there is one. END says that
 * there is none for now; the file queue may have more later. */
MUST_USE enum status input_advance(struct input *input, bool *found, struct error *error);
/* Once the current file's source has ended: whether the file goes on in another server's share. */
bool input_is_at_gap(const struct input *input);
/* After input_prepare() or input_advance(): whether any file of the read comes after the one that
 * was ready. */
bool input_is_followed(struct input *input);
/* Whether a file comes after that one in a read that several servers share. */
bool input_may_split_row(struct input *input);
/* Ends a row, which is not empty, as the other rows of this read end. */
void input_append_terminator(struct input *input, struct buffer *row);
void input_close(struct input *input);
