/* Holds back the latest rows of a file, so that its last ones can be dropped. */
#pragma once

#include "rows/scan.h"
#include "wire/package.h"

/* Zero it to begin, but for `size`. */
struct footer {
    uint64_t size;       /* in rows */
    struct buffer queue; /* of `struct held_block` */
    uint64_t rows;       /* in the queue, and not yet released */
    size_t copied_bytes;
    size_t released, borrowed; /* blocks at the front and at the back of the queue */
    struct block blocks[BATCH_BLOCK_LIMIT];
};

/* Queues blocks, whose rows must stay where they are until footer_keep(). */
MUST_USE enum status footer_add(struct footer *footer, const struct batch *batch,
                                struct error *error);
/* Blocks of the rows that enough others have followed, valid until the next call. */
struct batch footer_release(struct footer *footer, const struct row_format *format);
/* Once there is nothing to release: copies the rows that are held. */
MUST_USE enum status footer_keep(struct footer *footer, const char *file, struct error *error);
/* The same at the end of a file: drops them, unless a stray quote or other line ends have made
 * data a part of them. */
MUST_USE enum status footer_drop(struct footer *footer, const struct row_format *format,
                                 const char *file, struct error *error);
void footer_free(struct footer *footer);
