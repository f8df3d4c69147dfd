/* Filters for text that a segment could not read as it is. */
#pragma once

#include "rows/line_ends.h"
#include "rows/unicode.h"
#include "source/source.h"
#include "wire/table_options.h"

struct byte_order_mark {
    const char *bytes;
    size_t size;
    const char *encoding; /* NULL for UTF-8, which needs no conversion */
    bool big_endian;
    enum table_encoding option;
};

/* The mark that the data starts with, or NULL. `*undecided` says that more bytes could change it.
 */
const struct byte_order_mark *byte_order_mark_of(const uint8_t *data, size_t size, bool *undecided);
/* The mark that this encoding would have, or NULL if it is not UTF-16 or UTF-32. */
const struct byte_order_mark *byte_order_mark_for(enum table_encoding encoding);

/* Converts UTF-16 or UTF-32 to UTF-8. If `marked`, the mark has been consumed. */
MUST_USE struct source *unicode_filter_open(struct source *inner,
                                            const struct byte_order_mark *mark, bool marked,
                                            struct error *error);
/* Converts the line ends outside quotes. `format` outlives the source. */
MUST_USE struct source *line_end_filter_open(struct source *inner, const struct row_format *format,
                                             enum line_end from, enum line_end to,
                                             struct error *error);
