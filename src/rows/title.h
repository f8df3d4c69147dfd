/* Passes over the lines above a header, whatever quotes they hold. No I/O. */
#pragma once

#include "base/bytes.h"
#include "rows/line_ends.h"

/* Zero it to begin, but for the first two and the search's `title_lines`. */
struct title {
    uint64_t lines_left;
    bool terminator_named;
    enum line_end style; /* of a file whose table names none */
    struct line_end_search search;
    uint64_t other_ends; /* lone CRs where lines end in LF, or the reverse */
};

/* How many of these bytes belong to the title; 0 asks for more. `last` says that none will come. */
size_t title_skip(struct title *title, const struct row_format *format, const uint8_t *data,
                  size_t size, bool last);
/* Whether what was skipped is evidently more lines than were counted. */
static inline bool title_holds_rows(const struct title *title, bool at_end)
{
    return title->other_ends > (at_end ? 0 : 1);
}
/* The delimiters that something follows, by which a title differs from a row. */
size_t title_count_fields(uint8_t delimiter, struct span text);
