/* Keeps end markers (rows/end_marker.h) from the segments.
 *
 * A marker line is held back with the empty lines after it. If the file ends there, as pg_dump's
 * do, they are dropped. If a row follows, the line is sent quoted in CSV, and is an error in TEXT.
 * Blocks in which the scanner saw no marker pass unread. */
#pragma once

#include "rows/end_marker.h"
#include "source/source.h"
#include "wire/package.h"

/* Zero it to begin, but for the first two. */
struct marker_filter {
    const struct source_context *context;
    bool warns; /* of rows that would be cut; false if they are yet to be rewritten */

    const struct row_format *format; /* set by the owner for each file, like `name` */
    const char *name;

    struct batch pending; /* what is left to look at; the owner sets it when the filter is idle */
    struct block current; /* the rest of the block before those */

    enum { HELD_NOTHING, HELD_MARKER, HELD_FOLLOWED, HELD_BLANKS } held;
    struct block marker;
    uint64_t blanks;
    char line_end[3];

    struct buffer rows;
    struct block out;
};

/* Whether a batch has to go through the filter. */
bool marker_filter_wants(const struct marker_filter *filter, const struct batch *batch);
/* Whether it has more to give before it takes another batch. */
bool marker_filter_is_busy(const struct marker_filter *filter);
/* One step while it is busy. The batch may be empty, and is valid until the next call. */
MUST_USE enum status marker_filter_next(struct marker_filter *filter, struct batch *batch,
                                        struct error *error);
/* After a file's last block. `followed` says that the file has further rows all the same. */
void marker_filter_end_file(struct marker_filter *filter, bool followed);
void marker_filter_free(struct marker_filter *filter);

/* Warns of a row that would be cut, and refuses a marker line in TEXT. A `line` of 0 is unknown. */
MUST_USE enum status marker_report(enum marker_use use, const struct source_context *context,
                                   const char *name, uint64_t line, uint64_t offset,
                                   struct error *error);
