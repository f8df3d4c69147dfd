/* Rewrites rows to the columns that a table names, by the header of each file. */
#pragma once

#include "base/string_list.h"
#include "rows/fields.h"
#include "rows/seen_columns.h"
#include "source/source.h"
#include "wire/package.h"

/* Zero it to begin, but for the first four. */
struct selection {
    const struct string_list *names;
    const struct source_context *context;
    struct seen_columns *seen;
    bool nulls_absent;

    /* From the current file's header. */
    const struct row_format *format;
    struct buffer header;
    size_t width, absent;
    size_t *places;      /* of the named columns */
    size_t *slots;       /* after those: a hash table of their numbers, from 1 */
    struct span *fields; /* room for one row's, and then a NULL for what is absent */

    struct batch pending;   /* what is left to rewrite; the owner sets it when it is empty */
    struct field_walk walk; /* through the first pending block */
    uint64_t lines;         /* that the walk has passed */
    struct buffer rows;
    struct block blocks[BATCH_BLOCK_LIMIT];
};

/* `header` is without its terminator. `format` stays until the next header. */
MUST_USE enum status selection_begin_file(struct selection *selection,
                                          const struct row_format *format, const char *file,
                                          struct span header, struct error *error);
/* Rewrites some of what is pending. The batch is valid until the next call. */
MUST_USE enum status selection_next(struct selection *selection, const char *file,
                                    struct batch *batch, struct error *error);
void selection_free(struct selection *selection);
