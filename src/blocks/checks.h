/* Refuses what would otherwise pass for one row while it holds many: a record that stray quotes
 * have joined, and a header that has swallowed rows. The cutter calls these as it goes through a
 * file. */
#pragma once

#include "blocks/headers.h"
#include "blocks/verifier.h"
#include "rows/header.h"
#include "rows/quotes.h"
#include "source/input.h"

/* The cutter sets the first group, keeps `line` up to date, and zeroes `audit` for each row. */
struct checks {
    const struct source_context *context;
    size_t row_limit;
    bool limit_given, verbatim, keeps_marks;
    struct headers *headers;
    struct selection *selection; /* which is shown each header; or NULL */
    struct verifier *verifier;   /* likewise */

    const struct row_format *format;
    char *name;    /* of the file */
    uint64_t line; /* where the row at hand starts */

    struct quote_audit audit;
    struct header_shape header; /* with breaks, until the next row has been compared with it */
    bool may_be_miscut;         /* a block ended within a row, if characters have two bytes */
};

MUST_USE enum status checks_begin_file(struct checks *checks, const struct input_file *file,
                                       struct error *error);
void checks_free(struct checks *checks);

/* Each takes the row at hand, and the scan of it so far. */

/* While it is longer than a block. */
MUST_USE enum status checks_long_row(struct checks *checks, const uint8_t *row,
                                     const struct row_scan *scan, struct error *error);
/* When it has passed the limit, at `offset` in its file. Always an error. */
enum status checks_refuse_too_long(struct checks *checks, const uint8_t *row,
                                   const struct row_scan *scan, uint64_t offset,
                                   struct error *error);
/* When it is in the place of the header, and has ended. WAIT says that the header is yet to come.
 */
MUST_USE enum status checks_header(struct checks *checks, const uint8_t *row,
                                   const struct row_scan *scan, struct error *error);
/* When the file ends within it, which may be at its very start. */
MUST_USE enum status checks_end_of_file(struct checks *checks, const uint8_t *row,
                                        const struct row_scan *scan, bool in_header,
                                        struct error *error);
/* When it is unterminated, and another file follows. */
MUST_USE enum status checks_before_next_file(const struct checks *checks,
                                             const struct row_scan *scan, struct error *error);

/* For the first block of each batch, as a sample. */
MUST_USE enum status checks_rows(struct checks *checks, const uint8_t *rows, size_t size,
                                 struct error *error);
