/* Rewrites rows to the columns that a table names, by the header of each file and by its
 * `key=value` folders. */
#pragma once

#include "base/string_list.h"
#include "rows/fields.h"
#include "rows/seen_columns.h"
#include "source/source.h"
#include "wire/expectations.h"
#include "wire/package.h"

/* Zero it to begin, but for the first group. */
struct selection {
    const struct string_list *names;
    const struct source_context *context;
    struct seen_columns *seen;
    bool nulls_absent;
    const char *root;                    /* for paths/folders.h */
    const struct expectations *expected; /* or NULL */

    /* From the current file's header. */
    const struct row_format *format;
    struct buffer header;
    size_t width;
    size_t *places;          /* of the named columns */
    size_t *slots;           /* after those: a hash table of their numbers, from 1 */
    struct span *fields;     /* room for one row's, then NULL, and then the folders' values */
    struct buffer constants; /* the text of those last ones */
    size_t constant_count;   /* the named columns that the header lacks */
    size_t growth;           /* the most that one row can gain */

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
/* How many columns the rows then have. */
size_t selection_sent_count(const struct selection *selection);
void selection_free(struct selection *selection);
