/* The files of one read, one after another, each unpacked and cleaned up to plain rows. */
#pragma once

#include "rows/scan.h"
#include "source/paths.h"
#include "source/source.h"

struct input_plan {
    const struct paths *paths; /* resolved; it outlives the input, as `context` does */
    struct source_context *context;
    struct row_format format;
    bool terminator_named, header_row, verbatim;
    size_t row_limit;
};

/* A file ready to be cut into rows. The input owns it until the next input_advance(). */
struct input_file {
    struct source *source;
    const struct row_format *format; /* its terminator is that of this file */
    uint64_t offset, line;           /* of its first byte at hand */
};

struct input;

/* Completes a plan with the options of its paths, and refuses those that do not fit the table. */
MUST_USE enum status input_plan_adopt_options(struct input_plan *plan, struct error *error);

/* Also opens the first file, so that its refusal can be the request's. */
MUST_USE struct input *input_open(const struct input_plan *plan, struct error *error);
/* One step towards the current file being ready. END fills `file`, whose source is NULL if there
 * was none, or only archives without members were left. */
MUST_USE enum status input_prepare(struct input *input, struct input_file *file,
                                   struct error *error);
/* One step from the current file to the next. `*found` is set when there is one; END says that
 * there is none. */
MUST_USE enum status input_advance(struct input *input, bool *found, struct error *error);
/* Ends a row, which is not empty, as the other rows of this read end. */
void input_append_terminator(struct input *input, struct buffer *row);
void input_close(struct input *input);
