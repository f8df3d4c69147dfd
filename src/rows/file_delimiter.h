/* Rewrites fields that a segment could not parse, for the option file-delimiter. No I/O.
 *
 * The file's delimiter becomes the table's, and a field that holds the table's is quoted or
 * escaped. In CSV, only a quote at the start of a field opens it, and any other is data. An escape
 * before a line end makes that data, as MySQL writes it. */
#pragma once

#include "base/bytes.h"
#include "rows/scan.h"

enum { FILE_DELIMITER_LIMIT = 32 };

struct field_rewriting {
    const struct row_format *format; /* the table's */
    struct span delimiter;           /* the file's */
    bool makes_lf;                   /* of CRLF, so that a file may mix the two */
};

struct rewritten {
    size_t used, made;
    size_t false_quotes; /* fields that start with a quote, which is data all the same */
    bool needs_escape;   /* it has stopped at the table's delimiter, in TEXT with ESCAPE 'OFF' */
};

static inline size_t fields_rewritten_limit(size_t size)
{
    return 3 * size + 32;
}

/* Takes whole fields, from the start of one. `is_last` says that no bytes follow the text. */
struct rewritten fields_rewrite(const struct field_rewriting *rewriting, struct span text,
                                bool is_last, uint8_t *out);
/* Copies all but the zero bytes, and returns how many. `out` may be the text itself. */
size_t bytes_drop_zeros(struct span text, uint8_t *out);
