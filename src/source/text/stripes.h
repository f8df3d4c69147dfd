/* A filter that shows a file's header and then the rows of one share; see parts.h. It ends at each
 * gap, and can be resumed after that. */
#pragma once

#include "paths/parts.h"
#include "source/source.h"

/* The rows of others are held to no -m of ours. */
#define PASSED_ROW_LIMIT DEFAULT_ROW_LIMIT

struct stripe_plan {
    struct row_format format;     /* with the file's own terminator */
    uint64_t first_stripe, count; /* the step to our next one; 0 for no stripes */
    uint64_t offset, line;        /* of the first byte at hand */
    size_t row_limit;
    bool may_jump; /* line numbers may be lost */

    /* What the cutter will take for a header, and for what is before it. */
    bool header_row, skips_blanks, skips_hint;
    bool drops_end_marker;
};

/* With any stripes, `inner` is a regular file. */
MUST_USE struct source *stripes_open(struct source *inner, const struct stripe_plan *plan,
                                     struct error *error);
/* After the filter has ended: whether the file has further rows. */
bool stripes_are_at_gap(const struct source *source);
/* After the filter has ended: one step through a gap. `*found` says that it has rows again, from
 * `*offset` and `*line`, which is 0 if it is not known. END says that it has no more. */
MUST_USE enum status stripes_resume(struct source *source, bool *found, uint64_t *offset,
                                    uint64_t *line, struct error *error);
